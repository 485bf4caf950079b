"""Finding a ward that a kill or a power cut has left, and keeping the running one on disk."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

from stetho_rt.errors import StethoError
from stetho_rt.live.ward.bed import KeptBed
from stetho_rt.live.ward.store import InUseError, WardStore
from stetho_rt.live.ward.ward import Ward
from stetho_rt.sources.addresses import HARDWARE, address_of, is_same_input, source_at
from stetho_rt.sources.catalogue import Wishes
from stetho_rt.sources.source import Source
from stetho_rt.storage.files import describe
from stetho_rt.storage.folders import wards_folder

_LOOK_S = 0.2
_CLOSE_TIMEOUT_S = 10.0


@dataclass
class LeftWard:
    """The one that this run takes over, if any, and what there is to say of the others."""

    store: WardStore | None = None
    beds: list[KeptBed] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    def sources(self, given: dict[str, Source], wishes: Wishes) -> dict[str, Source]:
        """Of its beds and the given ones, by name.

        A given source that a kept bed had is that bed's, and is found again by its stored identity:
        after a restart, its index may be a twin's. A kept bed's name on another source moves it.
        """
        spare, moved = dict(given), {}
        for bed in self.beds:
            same = (k for k, v in spare.items() if is_same_input(bed.address, address_of(v)))
            if (name := next(same, None)) is not None:
                spare.pop(name).stop()
            else:
                moved[bed.name] = bed
        found = {}
        for seed, bed in enumerate(self.beds, 1):
            own = spare.pop(bed.name, None) if bed.name in moved else None
            found[bed.name] = own or source_at(bed.address, replace(wishes, seed=seed))
        for name, source in spare.items():
            while name in found:
                name += " (new)"
            found[name] = source
        return found


def _belongs(beds: list[KeptBed], given: dict[str, Source], hardware_missing: bool) -> bool:
    if hardware_missing and any(bed.address["kind"] in HARDWARE for bed in beds):
        return True
    addresses = [address_of(source) for source in given.values()]
    shared = any(is_same_input(bed.address, each) for bed in beds for each in addresses)
    named = any(bed.name in given and bed.address["kind"] not in ("demo", "file") for bed in beds)
    return shared or named or not (given or hardware_missing)


def left_ward(given: dict[str, Source], *, hardware_missing: bool = False) -> LeftWard:
    """The newest that shares an input or a bed's name with those `given`; with none, the newest."""
    left, paths = LeftWard(), []
    with suppress(OSError):
        paths = sorted(wards_folder().glob("*.sqlite"), key=lambda path: -path.stat().st_mtime)
    for path in paths:
        store = None
        try:
            store = WardStore(path)
            if not (beds := store.read()):
                store.erase()
            elif left.store is None and _belongs(beds, given, hardware_missing):
                left.store, left.beds, store = store, beds, None
            else:
                names = ", ".join(bed.name for bed in beds)
                left.notices.append(
                    f"Nobody watches {names}, whose monitor ended uncleanly: "
                    "run `stetho-rt monitor` with no source to take them up"
                )
        except InUseError:
            pass
        except StethoError as error:
            left.notices.append(f"An earlier ward cannot be restored; set its limits anew: {error}")
        if store:
            store.close()
    return left


@contextmanager
def kept_on_disk(ward: Ward, store: WardStore | None) -> Iterator[None]:
    """On a thread of its own, since a disk may hang. It is erased unless the block raises."""
    closing = threading.Event()

    def keep() -> None:
        nonlocal store
        while True:
            try:
                if store and not store.path.exists():  # someone has removed it
                    store.close()
                    store = None
                store = store or WardStore()
                store.write(ward.beds)
                ward.keeping_fault = None
            except Exception as error:  # whatever it was, the beds go on
                known = isinstance(error, StethoError)
                ward.keeping_fault = ward.keeping_fault or (
                    str(error) if known else describe(error)
                )
            if closing.wait(_LOOK_S):
                return

    thread, clean = threading.Thread(target=keep, name="keeping", daemon=True), False
    thread.start()
    try:
        yield
        clean = True
    finally:
        closing.set()
        thread.join(_CLOSE_TIMEOUT_S)
        if store and not thread.is_alive():
            store.erase() if clean else store.close()
