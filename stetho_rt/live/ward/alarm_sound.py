"""Sounds a ward's alarms from a thread of its own, whatever becomes of the window."""

import threading

from stetho_rt.alarms.tones import Tone
from stetho_rt.live.ward.speaker import alarm_speaker
from stetho_rt.live.ward.ward import Ward
from stetho_rt.storage.files import describe

_TEND_S = 0.25


class AlarmSound:
    def __init__(self, ward: Ward) -> None:
        self._ward, self.speaker = ward, alarm_speaker()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="alarm sound", daemon=True)
        self._thread.start()

    def _run(self) -> None:
        ward = self._ward
        while not self._closing.wait(_TEND_S):
            try:
                self.speaker.apply(Tone(ward.sounding(), ward.settings.alarm_volume))
                ward.sound_fault = self.speaker.poll()
            except Exception as error:  # told nothing, the speaker soon sounds by itself
                ward.sound_fault = describe(error)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self.speaker.close()
