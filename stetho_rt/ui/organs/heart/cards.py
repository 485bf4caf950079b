"""The heart's cards beside the scope: rate and rhythm, and murmur with the averaged beat."""

from PyQt6.QtWidgets import QWidget

from stetho_rt import reasons
from stetho_rt.alarms.limits import Limits
from stetho_rt.alarms.rules import RATE_HIGH
from stetho_rt.events import IRREGULARLY_IRREGULAR, Alarm, Call, Event, Murmur, Rate, Start, Summary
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
    has_details = True

    def _lay_out(self, age: QWidget) -> None:
        self._running_beat, self.beat = RunningBeat(), BeatPlot()
        self._last_call: Murmur | None = None
        self._station.add_listener(self._take)
        self.note = Text(pixels=14, align=Align.AlignHCenter)  # advice, or what was found
        lines = [Text(colour=theme.DIM, pixels=12, align=Align.AlignHCenter) for _ in range(4)]
        self.variability, self.basis, self.left_out, self._phases = lines
        heading, words = row((self._unit, 1), age, gap=2), (self.rhythm, self.note)
        self.rate_card.setLayout(
            column(heading, (self.number, 5), *words, (self.trend, 3), *lines, gap=1, margin=8)
        )
        self.sureness = Text(align=Align.AlignRight)
        self.character = Text(pixels=15)  # the second line of the description
        self.probability = Text(colour=theme.DIM, pixels=12)
        heading = row(caption("Murmur", 60), (self.sureness, 1))
        texts = (self.call, self.details, self.character, (self.beat, 1), self.probability)
        self.call_card.setLayout(column(heading, *texts, gap=1, margin=8))

    def _take(self, event: Event) -> None:
        self._running_beat.take(event)
        if isinstance(event, Start):
            self._last_call = None
        elif isinstance(event, Murmur) and event.beats:
            self._last_call = event

    def fit(self, *, compact: bool, detailed: bool) -> None:
        """In a small window, the details take the place of the plots."""
        super().fit(compact=compact, detailed=detailed)
        self._compact = compact
        self.note.set_pixels(12 if compact else 14)
        self.character.set_pixels(13 if compact else 15)
        for each in (self.variability, self.basis, self.left_out, self.probability):
            each.setVisible(detailed)
        self._phases.setVisible(detailed and not compact)
        for plot in (self.trend, self.beat):
            plot.setVisible(not (detailed and compact))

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
            only_call = self._last_call if session.positions == 1 else None
            self._show_summary(status.summary, self._summed_words, only_call)
            return
        self._show_rate(status.rate or _NO_FIGURES, status.rate_alarm)
        if murmur and murmur.beats:
            beats = f"in {results.counted(murmur.beats, 'good beat')}"
            self._show_call(
                murmur.call, murmur.probability, results.murmur_lines(murmur) or [beats]
            )
        else:
            self.call.show_text("Listening…" if status.bpm else "–", theme.DIM)
            for each in (self.details, self.character, self.sureness, self.probability):
                each.show_text("")

    def show_take(self, take: Excerpt) -> None:
        assert isinstance(take, HeartExcerpt)
        self._show_summary(take.figures, WHOLE, take.murmur.call)
        self.beat.show_beat(take.averaged_beat, gallop=take.has_gallop)

    def _show_summary(self, summary: Summary, summed: str, call: Murmur | None) -> None:
        """A summary has no description of its murmur, so that comes from `call`."""
        self._show_rate(summary, None)
        described = call and call.call == summary.murmur and results.murmur_details(call)
        lines = [summary.murmur_reason or described or "", f"judged on the {summed}"]
        self._show_call(summary.murmur, summary.murmur_probability, list(filter(None, lines)))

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
        self.variability.show_text(rhythm.variability_words(figures))
        self.basis.show_text(dotted(rhythm.pnn50_words(figures), rhythm.duration_words(figures)))
        self.left_out.show_text(rhythm.left_out_words(figures))
        self._phases.show_text(results.phase_words(figures))
        found = findings_words(figures.findings)
        if not whole and any(n and not kind_of(k).lasting for k, n in figures.findings.items()):
            found += " so far"
        if advised:  # earlier odd beats then count for nothing
            lasting = {k: n for k, n in figures.findings.items() if kind_of(k).lasting}
            found = dotted(rhythm.ECG_ADVICE, findings_words(lasting))
        if figures.reason == reasons.LIKE_BREATHING:
            self.note.show_text("Press U for the lungs", theme.TEXT)
        else:
            self.note.show_text(found, theme.YELLOW)

    def _show_call(self, call: Call, probability: float | None, lines: list[str]) -> None:
        self.call.show_text(self._organ.headline(call), theme.SCREEN.of_call("murmur", call))
        for text, words in zip((self.details, self.character), (*lines, "", ""), strict=False):
            text.show_text(words)
        self.sureness.show_text(results.sureness_words(call, probability))
        self.probability.show_text(results.probability_words(call, probability))
