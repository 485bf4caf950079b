"""A whole recording's marks, corrections included, for other programs."""

import hashlib
import io
import math
from collections.abc import Callable
from functools import partial
from pathlib import Path

from stetho_rt.events import Beat, Finding, Quality, Sound, Start
from stetho_rt.formats.labels import AudacityLabels, BeatsCsv, CirCorTsv, LabelWriter
from stetho_rt.review.recording import Recording
from stetho_rt.storage import output

WRITERS = {".txt": AudacityLabels, ".tsv": CirCorTsv, ".csv": BeatsCsv}
# These formats have no room for a stamp, so only what was exported since the start is known.
_exported: set[bytes] = set()


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


def _steps(recording: Recording, writer: LabelWriter) -> list[tuple[float, Callable[[], None]]]:
    """Lists what to tell the writer, each with its time."""
    timeline, steps = recording.timeline, []
    sounds, spans = timeline.marks(0, math.inf)
    marked: list[Sound | Finding] = [*sounds, *timeline.findings(0, math.inf)]
    for each in marked:
        steps.append((each.start, partial(writer.take, each)))
    for time, rr_s, _ in timeline.beats.rows.tolist():
        rr, bpm = (round(rr_s, 5), round(60 / rr_s, 1)) if rr_s > 0 else (None, None)
        beat = Beat(at=time, time=round(time, 5), rr=rr, bpm=bpm)
        steps.append((time, partial(writer.take, beat)))
    for span in spans:
        over = Quality(at=span.end, state="good", start=span.end, end=span.end, reason=None)
        steps += [(span.start, partial(writer.take, each)) for each in (span, over)]
    for mark in timeline.corrections:
        if mark.kind == "label":
            steps.append((mark.start, partial(writer.label, mark.start, mark.end, mark.text)))
        elif mark.kind == "artifact":
            steps += [(time, partial(writer.interrupt)) for time in (mark.start, mark.end)]
    steps += [(part.start, partial(writer.interrupt)) for part in recording.parts if part.label]
    return sorted(steps, key=lambda step: step[0])


def export_labels(recording: Recording, path: Path) -> Path:
    """The name's ending says the format. Returns the name that it got."""
    writer = WRITERS[path.suffix.lower()](text := io.StringIO())
    writer.take(Start(at=0.0, sample_rate=recording.parts[0].sample_rate, source="", version=""))
    for _, step in _steps(recording, writer):
        step()
    writer.take(recording.excerpt().figures)
    data = text.getvalue().encode()
    _exported.add(_digest(data))
    kind = output.Kind("marks", lambda p: _digest(p.read_bytes()) in _exported, writer.ending)
    return output.save(path, kind, data)
