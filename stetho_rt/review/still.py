"""The recent past of a session, held still while the input goes on."""

from pathlib import Path

from stetho_rt.live.recording_control import RecordingControl
from stetho_rt.live.session import Session
from stetho_rt.sources.ring import Loss, Reader
from stetho_rt.sources.source import Source


class _Copy(Source):
    """What a source's ring holds now, at the same positions."""

    def __init__(self, source: Source) -> None:
        super().__init__(source.name, source.sample_rate)
        self.encoding, self.tuning = source.encoding, source.tuning
        reader, last = Reader(source.ring, source.ring.oldest), source.ring.written
        if reader.position:  # even an empty loss is reported to the recorder
            self.ring.lose(reader.position, Loss.OVERRUN)
        while (block := reader.read_filled(last - reader.position)) is not None:
            self.ring.write(block)

    def _run(self) -> None:
        """Nothing is ever added."""


class Still:
    def __init__(self, session: Session) -> None:
        self.history = session.history.frozen()
        self._recording = RecordingControl(_Copy(session.source), session.organ, None)
        for event in session.recording.recent_events():
            self._recording.add_event(event)

    def save(self, path: Path, until_s: float) -> Path:
        """Saves the 30 s up to then, however long ago that was."""
        return self._recording.save_last(path, until_s, self.history.since_s)
