"""What is typed to a monitor without a window."""

from contextlib import suppress

from stetho_rt.errors import StethoError
from stetho_rt.live.ward.bed import Bed
from stetho_rt.live.ward.ward import Ward
from stetho_rt.sources.addresses import address_of, place_words
from stetho_rt.words.near_names import is_respelled

WHOSE_INPUT = "type `before` for the inputs that the beds had, or `command` for the command's"
SAME_PATIENT = "is each still the same patient? Type y or n, alone or before a bed's name"


def _named(ward: Ward, name: str) -> list[Bed]:
    beds = [bed for bed in ward.beds if name in ("", bed.name)]
    beds = beds or [bed for bed in ward.beds if is_respelled(name, bed.name)]
    if name and len(beds) != 1:
        names = ", ".join(bed.name for bed in beds or ward.beds)
        raise StethoError(f"{name} names {'several beds' if beds else 'no bed'}; there are {names}")
    return beds


def _of_patient(ward: Ward, bed: Bed, *, same: bool) -> str:
    if same:
        bed.confirm_patient()
        return f"{bed.name}: the same patient, with {bed.limit_words}"
    age = ward.run.age or bed.age
    bed.discharge(ward.default_limits(age))
    with suppress(StethoError):  # of its recording; it is monitored all the same
        bed.admit("", age, ward.default_limits(age))
    return f"{bed.name}: a new patient, with {bed.limit_words}"


def _act(ward: Ward, word: str, name: str) -> list[str]:
    disputed = any(bed.dispute for bed in ward.beds)
    if word in ("before", "command"):
        ward.settle(as_commanded=word == "command")
        places = {bed.name: place_words(address_of(bed.session.source)) for bed in ward.beds}
        return [f"{name} is on {place}" for name, place in places.items()]
    if word not in ("y", "yes", "n", "no"):
        return [f"{word} means nothing here; Enter alone acknowledges"]
    asked = [bed for bed in _named(ward, name) if bed.unwatched]
    told = [_of_patient(ward, bed, same=word[0] == "y") for bed in asked]
    told = told or ["that was not asked"]
    return [*told, f"the inputs are not settled: {WHOSE_INPUT}"] if disputed else told


def answer(ward: Ward, line: str) -> list[str]:
    """Returns what there is to say to it. Only Enter alone acknowledges: without a rate, that
    clears the alarms that a bed came back with.
    """
    word, _, name = line.strip().partition(" ")
    if not word:
        ward.acknowledge()
        return []
    try:
        return _act(ward, word.lower(), name.strip())
    except StethoError as error:
        return [str(error)]
