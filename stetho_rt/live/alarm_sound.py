"""Sounds the alarms that ask for attention."""

from stetho_rt.alarms.tones import TonePlayer
from stetho_rt.live.annunciator import Annunciator
from stetho_rt.live.output import Output


def alarm_speaker() -> Output:
    """On the system's default output. `apply` takes the priority to sound, or None."""
    return Output(None, None, TonePlayer, latency_s=0.15)


class AlarmSound:
    def __init__(self, annunciator: Annunciator) -> None:
        self._annunciator, self.speaker = annunciator, alarm_speaker()

    def tend(self) -> str | None:
        """Call often. Returns why nothing can be heard, if that is so."""
        self.speaker.apply(self._annunciator.sounding())
        return self.speaker.poll()

    def close(self) -> None:
        self.speaker.close()
