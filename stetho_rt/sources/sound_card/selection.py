"""From what a user asks for to a sound card source."""

from stetho_rt.sources.profiles import Profiles
from stetho_rt.sources.sound_card.devices import Device, choose, list_devices, preferred
from stetho_rt.sources.sound_card.source import SoundCardSource


def connected_stethoscope(devices: list[Device], profiles: Profiles) -> Device | None:
    matches = ((device, profiles.matching(device.name)) for device in devices)
    found = (device for device, profile in matches if profile and profile.stethoscope)
    return next((preferred(device, devices) for device in found), None)


def sound_card(
    wanted: str | Device | None,
    profiles: Profiles,
    *,
    profile: str | None = None,
    channel: int | None = None,
    step_s: float = SoundCardSource.step_s,
) -> SoundCardSource:
    """With nothing wanted: a stethoscope if one is connected, otherwise the default input."""
    if not isinstance(wanted, Device):
        devices = list_devices("input")
        stethoscope = connected_stethoscope(devices, profiles) if wanted is None else None
        wanted = stethoscope or choose(devices, wanted, "input")
    chosen = profiles.named(profile) if profile else profiles.matching(wanted.name)
    return SoundCardSource(wanted, chosen, channel, step_s)
