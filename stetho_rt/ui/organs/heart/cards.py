"""The heart's cards beside the scope: rate and rhythm, and murmur with the averaged beat."""

from PyQt6.QtWidgets import QWidget

from stetho_rt import reasons
from stetho_rt.alarms.limits import Limits
from stetho_rt.alarms.rules import RATE_HIGH
from stetho_rt.events import IRREGULARLY_IRREGULAR, Alarm, Call, Rate, Summary
from stetho_rt.live.session import Status
from stetho_rt.results.excerpt import Excerpt
from stetho_rt.results.heart_excerpt import HeartExcerpt
from stetho_rt.ui import theme
from stetho_rt.ui.organs.cards import WHOLE, Cards
from stetho_rt.ui.organs.heart.running_beat import RunningBeat
from stetho_rt.ui.plots.beat import BeatPlot
from stetho_rt.ui.widgets.layout import column, row
from stetho_rt.ui.widgets.text import Align, Text, caption
from stetho_rt.words import results, rhythm
from stetho_rt.words.kinds import findings_words, kind_of
from stetho_rt.words.text import capital, dotted, joined

_NO_FIGURES = Rate(at=0.0, bpm=None, reason=None)


def _limit_words(alarm: Alarm, bpm: int, limits: Limits) -> tuple[str, bool]:
    """Also says whether the rate on show bears the alarm out, since an alarm ends late."""
    if alarm.name == RATE_HIGH:
        return (
            (f"Above the {limits.high} limit", True) if bpm > limits.high else ("Was high", False)
        )
    return (f"Below the {limits.low} limit", True) if bpm < limits.low else ("Was low", False)


class HeartCards(Cards):
    colour, trend_range, call_stretch = theme.GREEN, (70, 90), 4

    def _lay_out(self, age: QWidget) -> None:
        self._running_beat, self.beat = RunningBeat(), BeatPlot()
        self._station.add_listener(self._running_beat.take)
        lines = [Text(colour=theme.DIM, pixels=12, align=Align.AlignHCenter) for _ in range(4)]
        self.variability, self.left_out, self._phases, self.found = lines
        heading, words = row((self._unit, 1), age, gap=2), (self.rhythm, *lines)
        self.rate_card.setLayout(
            column(heading, (self.number, 5), *words, (self.trend, 3), gap=1, margin=8)
        )
        self._probability = Text(colour=theme.DIM, pixels=11, align=Align.AlignRight)
        heading = row(caption("Murmur", 60), (self._probability, 1))
        words = (self.call, self.details)
        self.call_card.setLayout(column(heading, *words, (self.beat, 1), gap=1, margin=8))

    def set_compact(self, compact: bool) -> None:
        super().set_compact(compact)
        self._compact = compact
        self._phases.setVisible(not compact)

    def good_signal(self, status: Status) -> tuple[str, str]:
        if status.bpm:
            return results.quality_words(status.quality), theme.GREEN
        awaited = self._station.session.patient.awaited
        return "Heart heard" if awaited else "Finding the beat…", theme.TEXT

    def show_status(self, status: Status) -> None:
        session, murmur = self._station.session, status.murmur
        self._running_beat.catch_up(session.history)
        beat = self._running_beat
        self.beat.show_beat(
            None if session.patient.awaited else beat.values, gallop=beat.has_gallop
        )
        if status.summary:
            self._show_summary(status.summary, self._summed_words)
            return
        self._show_rate(status.rate or _NO_FIGURES, status.rate_alarm)
        if murmur and murmur.beats:
            beats = f"in {results.counted(murmur.beats, 'good beat')}"
            self._show_call(
                murmur.call, murmur.probability, results.murmur_details(murmur) or beats
            )
        else:
            self.call.show_text("Listening…" if status.bpm else "–", theme.DIM)
            self.details.show_text("")
            self._probability.show_text("")

    def show_take(self, take: Excerpt) -> None:
        assert isinstance(take, HeartExcerpt)
        self._show_summary(take.figures, WHOLE)
        self.beat.show_beat(take.averaged_beat, gallop=take.has_gallop)

    def _show_summary(self, summary: Summary, summed: str) -> None:
        self._show_rate(summary, None)
        self._show_call(
            summary.murmur, summary.murmur_probability, dotted(summary.murmur_reason or "", summed)
        )

    def _show_rate(self, figures: Rate | Summary, alarm: Alarm | None) -> None:
        whole, name = isinstance(figures, Summary), rhythm.rhythm_name(figures)
        unit, colour = ("MEAN", theme.TEXT) if whole else ("BPM", self.colour)
        noteworthy, advised = rhythm.is_noteworthy(figures), figures.rhythm == IRREGULARLY_IRREGULAR
        self._unit.show_text(unit if self._compact else f"HEART RATE, {unit}")
        if figures.bpm is None:
            self.rhythm.show_text(results.reason_words(figures.reason), theme.DIM)
        elif alarm:
            limits = self._station.session.alarms.limits
            urgent = theme.PRIORITY_COLOURS[alarm.priority]
            words, beyond = _limit_words(alarm, round(figures.bpm), limits)
            colour = urgent if beyond else colour
            self.rhythm.show_text(joined(", ", words, noteworthy and name), urgent)
        else:
            words = capital(f"{name}:" if advised else name)
            self.rhythm.show_text(words, theme.YELLOW if noteworthy else theme.TEXT)
        self.number.show_rate(figures.bpm, colour)
        if advised:  # it has no variability, which leaves room
            self.variability.show_text(rhythm.ECG_ADVICE, theme.YELLOW)
        elif figures.reason == reasons.LIKE_BREATHING:
            self.variability.show_text("Press U for the lungs", theme.TEXT)
        else:
            self.variability.show_text(rhythm.variability_words(figures), theme.DIM)
        self.left_out.show_text(dotted(rhythm.pnn50_words(figures), rhythm.left_out_words(figures)))
        self._phases.show_text(results.phase_words(figures))
        found = findings_words(figures.findings)
        counting = not whole and any(
            n and not kind_of(k).lasting for k, n in figures.findings.items()
        )
        self.found.show_text(f"{found} so far" if counting else found, theme.YELLOW)

    def _show_call(self, call: Call, probability: float | None, details: str) -> None:
        self.call.show_text(self._organ.headline(call), theme.SCREEN.of_call("murmur", call))
        self.details.show_text(details)
        if probability is None or call == "unknown":
            self._probability.show_text("")
        else:
            self._probability.show_text(f"chance {results.probability_words(probability)}")
