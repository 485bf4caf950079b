"""Finding the wards that were left, and setting their beds beside those of the command."""

import shlex
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace

from stetho_rt.errors import StethoError
from stetho_rt.live.ward.bed import Dispute, KeptBed
from stetho_rt.live.ward.left_file import LeftFile
from stetho_rt.live.ward.ward import MOST_BEDS
from stetho_rt.sources.addresses import (
    HARDWARE,
    NO_INPUT,
    Likeness,
    MissingSource,
    address_of,
    likeness,
    place_words,
    source_at,
)
from stetho_rt.sources.catalogue import SourceOptions
from stetho_rt.sources.sound_card.source import SoundCardSource
from stetho_rt.sources.source import Source
from stetho_rt.storage.folders import locks_folder, wards_folder
from stetho_rt.storage.locks import InUseError, Lock
from stetho_rt.storage.output import shred

_TURN_S = 60.0  # that one monitor waits while another looks through the wards


@dataclass(frozen=True, eq=False)
class Given:
    """One bed of the command."""

    name: str
    is_named: bool  # by the user, and not after its source
    text: str  # of its source; empty for a name alone
    source: Source | None  # None if there is none, or it is a device that is not there
    missing: StethoError | None = None

    def likeness_to(self, bed: KeptBed) -> Likeness:
        if self.source:
            return likeness(bed.address, address_of(self.source))
        wanted = self.text.removeprefix("device:").strip().casefold()
        fits = wanted.isdecimal() or wanted in bed.address["place"].casefold()
        is_device = self.missing and bed.address["kind"] == "device"
        return Likeness.TWIN if is_device and fits else Likeness.OTHER

    def bond_to(self, bed: KeptBed) -> int:
        """Says how surely this is about that bed. A demo or a file may feed any number of beds."""
        alike = self.likeness_to(bed)
        if not self.is_named:
            return alike and 1 + alike
        if self.name == bed.name:
            return 4 + alike if alike else 2
        return int(alike == Likeness.SAME and bed.address["kind"] in HARDWARE)


@dataclass(frozen=True)
class Planned:
    name: str
    source: Source
    kept: KeptBed | None = None
    dispute: Dispute | None = None


@dataclass
class LeftWards:
    """Those that this run takes up, still locked, and what there is to say of the others."""

    files: list[LeftFile] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    unreadable: list[str] = field(default_factory=list)

    @property
    def beds(self) -> list[KeptBed]:
        return [bed for file in self.files for bed in file.beds]

    def close(self) -> None:
        for file in self.files:
            file.close()


def _all_left(unreadable: list[str]) -> list[LeftFile]:
    """The newest comes first."""
    paths, files = [], []
    with suppress(OSError):
        for half_erased in wards_folder().glob("*.erased"):
            shred(half_erased)
    with suppress(OSError):
        paths = sorted(wards_folder().glob("*.sqlite"), key=lambda path: -path.stat().st_mtime)
    for path in paths:
        try:
            if path.stat().st_size:  # or a monitor is just making it
                files.append(LeftFile(path))
        except (InUseError, OSError):
            pass
        except StethoError as error:
            unreadable.append(f"An earlier ward cannot be restored; set its limits anew: {error}")
    replaced = {name for file in files for name in file.replaces}
    for file in (spent := [e for e in files if not e.beds or e.path.name in replaced]):
        with suppress(StethoError):
            file.erase()
    return [each for each in files if each not in spent]


def _bonds(file: LeftFile, given: Sequence[Given]) -> dict[Given, int]:
    """Each bed counts once, for the command's bed that is likeliest to be it."""
    pairs = [(each.bond_to(bed), each, bed.name) for each in given for bed in file.beds]
    bonds, taken = dict[Given, int](), set[str]()
    for bond, each, name in sorted(pairs, key=lambda pair: -pair[0]):
        if bond and each not in bonds and name not in taken:
            bonds[each] = bond
            taken.add(name)
    return bonds


def _chosen(files: list[LeftFile], given: Sequence[Given]) -> list[LeftFile]:
    """Gives the ward that fits the command best, and then those that fit the rest of it."""
    if not given:
        return files[:1]
    chosen, others, rest = list[LeftFile](), list(files), list(given)
    while others:
        best = max(others, key=lambda file: (sum(_bonds(file, rest).values()), -len(file.beds)))
        others.remove(best)
        names = [bed.name for file in (*chosen, best) for bed in file.beds]
        if (bonds := _bonds(best, rest)) and len(set(names)) == len(names) <= MOST_BEDS:
            chosen.append(best)
            rest = [each for each in rest if each not in bonds]
    return chosen


def left_wards(given: Sequence[Given] = (), *, every: bool = False) -> LeftWards:
    """With nothing `given`, it gives the newest, or `every` one."""
    left = LeftWards()
    with ExitStack() as turn:
        with suppress(InUseError):  # two that start at once would each find the other's ward locked
            turn.callback(Lock(locks_folder() / "wards", _TURN_S).close)
        files = _all_left(left.unreadable)
        left.files = files if every else _chosen(files, given)
        for file in files:
            if file in left.files:
                left.notices += file.losses
                continue
            file.close()
            names = ", ".join(bed.name for bed in file.beds)
            left.notices.append(
                f"Nobody watches {names}, whose monitor has ended: "
                f"`stetho-rt monitor --name {shlex.quote(file.beds[0].name)}` takes them up"
            )
    left.notices += left.unreadable
    return left


def _disputed(name: str, dispute: Dispute, kept: KeptBed | None = None) -> Planned:
    stand_in = MissingSource(kept.address if kept else NO_INPUT, f"Which input? {dispute.words}")
    return Planned(name, stand_in, kept, dispute)


def _put_by(given: Given) -> Dispute:
    """Its source is let go of, and opened again if the command is right. A pipe cannot be."""
    source, dispute = given.source, Dispute("", None, given.text)
    if source and not address_of(source)["kind"]:
        return replace(dispute, commanded=source)
    if source:
        source.stop()
    return (
        replace(dispute, commanded=source.device)
        if isinstance(source, SoundCardSource)
        else dispute
    )


def _restored(
    bed: KeptBed, own: Given | None, rival: Given | None, options: SourceOptions
) -> Planned:
    """A device is found by its stored identity: after a restart, its index may be a twin's."""
    stored = place_words(bed.address)
    if own and own.source and not bed.address["kind"]:  # it had a pipe, or no input at all
        return Planned(bed.name, own.source, bed)
    if own and own.source and not own.likeness_to(bed):
        words = f"It had {stored}, and was started with {own.text}"
        return _disputed(bed.name, replace(_put_by(own), words=words, before=bed.address), bed)
    if own and own.source and bed.address.get("has_twin"):
        words = f"{stored} has a twin, and they may have changed places"
        return _disputed(bed.name, replace(_put_by(own), words=words), bed)
    if own and own.source:
        own.source.stop()
    elif rival:
        words = f"It had {stored}, which was now given to {rival.name}"
        return _disputed(bed.name, Dispute(words, bed.address, None), bed)
    return Planned(bed.name, source_at(bed.address, options), bed)


def plan(kept: Sequence[KeptBed], given: Sequence[Given], options: SourceOptions) -> list[Planned]:
    """Joins the beds of both. Where they disagree, a bed has no input until a person chooses."""
    owners = {bed.name: e for bed in kept for e in given if e.is_named and e.name == bed.name}
    for least in (Likeness.SAME, Likeness.TWIN):
        for bed in (each for each in kept if each.name not in owners):
            unnamed = (e for e in given if not e.is_named and e not in owners.values())
            if own := next((each for each in unnamed if each.likeness_to(bed) >= least), None):
                owners[bed.name] = own
    planned, claimed = [], dict[Given, KeptBed]()
    for seed, bed in enumerate(kept, 1):
        moved = [e for e in given if e.is_named and e.name != bed.name and e.source]
        moved = [e for e in moved if not any(b.name == e.name and e.likeness_to(b) for b in kept)]
        rival = next((each for each in moved if each.likeness_to(bed) == Likeness.SAME), None)
        if rival and bed.name not in owners:
            claimed[rival] = bed
        planned.append(_restored(bed, owners.get(bed.name), rival, replace(options, seed=seed)))
    for each in given:
        if each in owners.values() or not each.source:
            continue
        name = each.name
        while any(name == other.name for other in planned):
            name += " (new)"
        if each in claimed:
            words = f"It was started with {each.text}, which {claimed[each].name} had"
            planned.append(_disputed(name, replace(_put_by(each), words=words, is_new=True)))
        else:
            planned.append(Planned(name, each.source))
    return planned
