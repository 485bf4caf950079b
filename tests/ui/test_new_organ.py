"""A third organ is a class, and a row in each of three tables. It then shows everywhere."""

from collections import Counter
from typing import ClassVar

import numpy as np
import pytest
from PyQt6.QtGui import QColor

from stetho_rt import offline, organs
from stetho_rt.chain import Reporter
from stetho_rt.events import Breathing, Finding, Summary
from stetho_rt.exam.library import entries_in
from stetho_rt.exam.record import Exam
from stetho_rt.organs import HEART, Organ
from stetho_rt.results.excerpt import Excerpt
from stetho_rt.ui import organs as looks
from stetho_rt.ui.exam import panel
from stetho_rt.ui.organs.view import View
from stetho_rt.words.kinds import KINDS, Kind
from tests.exam_support import begin, hear, pdf_text, take
from tests.support import tone
from tests.ui_support import colours_of, shaded


def summary_of(found, start, end):
    seconds = end - start
    return Summary(
        **{"at": end, "seconds": seconds, "bpm": None, "reason": None, "beats": 0, "good_share": 1},
        **{"murmur": "unknown", "murmur_probability": None, "findings": dict(found)},
        breaths_per_minute=60 * found["gurgle"] / seconds if seconds else None,
    )


class GutChain:
    """A second with any sound in it is a gurgle, and a loud one is a tinkle too."""

    padding_s, trace_delay_s = 0.01, 0.0

    def __init__(self):
        self.reporter, self._found, self._sound, self._second = Reporter(), Counter(), [], 0

    def process(self, samples, resampled, frames, end_s, lost):
        self._new, reporter = resampled.astype(np.float32), self.reporter
        self._sound += samples.tolist()
        while len(self._sound) >= 2000:
            peak, start, at = max(self._sound[:2000]), self._second, self._second + 1.0
            self._sound, self._second = self._sound[2000:], start + 1
            reporter.announce_position(start, at)
            reporter.end_span(None, at, at)
            reporter.confirmed_until, stamp = at, {"at": at, "position": reporter.position}
            for kind in [
                kind for kind, least in (("gurgle", 0.05), ("tinkle", 0.5)) if peak > least
            ]:
                self._found[kind] += 1
                reporter.events.append(Finding(kind=kind, start=start, end=at, **stamp))
            rate, found = 60 * self._found["gurgle"] / at, dict(self._found)
            reporter.events.append(Breathing(per_minute=rate, reason=None, findings=found, **stamp))

    def next_news(self, frames):
        return frames + 1

    def reset_position(self, at):
        self.reporter.leave_position("reset")

    def finish(self, seconds, *, lost):
        return summary_of(self._found, 0, seconds)

    def trace(self):
        return self._new, self._new[:0]

    def signals(self, end_s):
        return self._new, np.abs(self._new)


class Gut(Organ):
    name, adjective, sound, rate_name = "gut", "bowel", "bowel", "gurgle rate"
    cycle, sought, usual_rates, trace = "gurgle", "tinkle", (0, 60), HEART.trace
    places = ((12, 130), (50, 130))
    sites: ClassVar = {"navel": "Beside the navel", "flank": "In the left flank"}

    def chain(self, clock, tuning, *, with_sound):
        return GutChain()

    def trace_filter(self, sample_rate, tuning):
        return HEART.trace_filter(sample_rate, tuning)

    def excerpt(self, recording, span=None):
        span = span or (0.0, recording.seconds)
        figures = summary_of(
            Counter(each.kind for each in recording.timeline.findings(*span)), *span
        )
        return Excerpt(recording, span, figures, self.call(figures), self.sought)


GUT, TINKLE = Gut(), Kind("tinkle", "tinkles", "#12f0fe", "#0b7285")


@pytest.fixture(autouse=True)
def _toy(monkeypatch):
    monkeypatch.setitem(
        KINDS, "gurgle", Kind("gurgle", "gurgles", "#fff", "#000", False, shaded=True)
    )
    monkeypatch.setitem(KINDS, "tinkle", TINKLE)
    organs.ORGANS.append(GUT)
    looks.VIEWS.append(View(GUT, key="A toy."))
    yield
    organs.ORGANS.pop()
    looks.VIEWS.pop()


def gurgling(seconds, loud=()):
    """Every other second has a gurgle."""
    levels = [0.8 if n in loud else 0.1 * (n % 2) for n in range(seconds)]
    return np.repeat(levels, 2000) * tone(200, seconds, 2000)


def is_drawn(plot):
    return (colours_of(plot) == QColor(TINKLE.on_screen).rgb()).sum() > 50


def test_the_scope_shows_it_and_its_recording_is_reviewed_and_reported_on(scope, review, tmp_path):
    scope.organ.buttons[GUT].click()
    scope.record.click()
    hear(scope, gurgling(20, loud=[17]))
    scope.draw()
    cards, stack = scope.side.cards, scope.traces.stack
    assert (cards.number.text, cards.call.text) == ("30", "Tinkle suspected")
    assert (cards.details.text, scope.side.quality.text) == (
        "10 gurgles, 1 tinkle",
        "Gurgles heard",
    )
    assert (set(shaded(stack)), is_drawn(stack)) == ({"gurgle"}, True)
    scope.record.click()
    (path,) = scope.station.recordings
    assert offline.analyze(path).summary.findings == {"gurgle": 10, "tinkle": 1}
    assert [each.finding for each in entries_in(path.parent)] == ["Tinkle suspected"]

    window = review(path)
    assert (window.organ.buttons[GUT].isChecked(), window.opened.recording.stored) == (True, True)
    assert (window.selection.rate.text, window.selection.call.text) == ("30", "Tinkle suspected")
    assert "Tinkle" in [row.text(1) for row in window.findings.rows]
    assert is_drawn(window.strip)
    window.export.save(tmp_path / "report.pdf")
    assert "Bowel sound screening In the gut, a tinkle is suspected" in pdf_text(
        tmp_path / "report.pdf"
    )


def test_an_exam_takes_its_sites_and_reports_on_them(scope, qtbot, monkeypatch):
    begin(scope, qtbot, "Ann")
    monkeypatch.setattr(panel.QDesktopServices, "openUrl", lambda _: None)
    scope.organ.buttons[GUT].click()
    steps = scope.exam.steps
    for site, loud in (("navel", []), ("flank", [5])):
        assert scope.exam.hint.text == GUT.sites[site]
        take(scope, qtbot, *np.split(gurgling(20, loud), 20))
        qtbot.waitUntil(lambda: scope.exam.refresh() or site in steps.exam.sites)  # noqa: B023
    assert scope.exam.results["flank"].text.endswith("/min, tinkle suspected")
    scope.exam.report.click()
    text = pdf_text(next(steps.exam.folder.glob("*.pdf")))
    assert "In the gut, a tinkle is suspected at the flank site" in text
    assert all(words in text for words in ("Navel", "No tinkle heard", "A toy."))
    assert [each.organ for each in Exam.open(steps.exam.folder).takes()] == [GUT, GUT]
