"""Keeping two monitors off one input, which a sound server would happily give to both."""

import hashlib
from weakref import WeakValueDictionary

from stetho_rt.sources.sound_card.identity import Identity
from stetho_rt.storage.folders import locks_folder
from stetho_rt.storage.locks import InUseError, Lock

_held: WeakValueDictionary[str, Lock] = WeakValueDictionary()  # by this program


def claim(identity: Identity, channel: int | None) -> Lock:
    """It lasts for as long as it is referred to. Two channels of one card are two inputs."""
    device, served = identity.device, identity.server_input
    # A server's input has many names: "default", "pulse", and any that the user gave it.
    same = served.name if served else (device.name, device.index if device.namesakes > 1 else 0)
    key = hashlib.sha256(ascii(same).encode()).hexdigest()[:16]
    own, folder = f"{key}-{channel or 'any'}", locks_folder()
    try:
        lock = _held[own] = _held.get(own) or Lock(folder / own)
        for rival in folder.glob(f"{key}-any" if channel else f"{key}-*"):
            if rival.name not in _held:
                Lock(rival).close()
    except InUseError:
        raise InUseError(f"{device.name} is in use at another monitor") from None
    return lock
