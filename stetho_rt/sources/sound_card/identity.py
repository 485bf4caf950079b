"""Whether a device that turns up is the one that was lost. In doubt, a person must choose."""

from dataclasses import dataclass

from stetho_rt.sources.sound_card.devices import Device
from stetho_rt.sources.sound_card.host_apis import CORE_AUDIO
from stetho_rt.sources.sound_card.sound_server import ServerInput


class InDoubtError(Exception):
    """What is there now may be another patient's."""


@dataclass
class Identity:
    """What is known of a lost device, and grows with every look for it."""

    device: Device
    has_twin: bool
    server_input: ServerInput | None = None
    was_absent: bool = False

    def among(self, devices: list[Device]) -> Device | None:
        alike = [each for each in devices if each.model == self.device.model]
        same = [each for each in alike if each.name == self.device.name]
        self.has_twin |= len(alike) > 1
        # Elsewhere twins are numbered, so a name that never left the list is still the same one.
        numbered = self.device.host_api != CORE_AUDIO and self.device.namesakes == 1
        if numbered and len(same) == 1 and not self.was_absent:
            return same[0]
        if not alike:
            self.was_absent = True
            return None
        # One that is there at the first look may be a twin that was plugged in meanwhile.
        if self.has_twin or not self.was_absent:
            raise InDoubtError
        return alike[0]

    def is_on(self, found: ServerInput | None) -> bool:
        """Whether the sound server gave the new stream the input that the old one had."""
        wanted = self.server_input
        if wanted and found and found.name == wanted.name and found != wanted:
            raise InDoubtError
        return wanted is None or found == wanted
