"""The scope's side panel: rate, signal, and murmur or wheeze."""

from functools import partial

import numpy as np
from PyQt6.QtWidgets import QWidget

from stetho_rt.alarms.limits import Limits
from stetho_rt.alarms.rules import RATE_HIGH
from stetho_rt.events import IRREGULARLY_IRREGULAR, Rate, Summary
from stetho_rt.live.history import Values
from stetho_rt.live.input_watch import FLOOR_DB
from stetho_rt.live.session import Session, Status
from stetho_rt.live.settings import Settings
from stetho_rt.live.station import Station
from stetho_rt.review.excerpt import Excerpt
from stetho_rt.ui import theme
from stetho_rt.ui.plots.beat import BeatPlot
from stetho_rt.ui.scope.lung_cards import BreathingCard, WheezeCard
from stetho_rt.ui.scope.running_beat import RunningBeat
from stetho_rt.ui.scope.trend import TREND_S, Trend
from stetho_rt.ui.theme import CALL_COLOURS, PRIORITY_COLOURS, quality_colour
from stetho_rt.ui.widgets.controls import MenuButton
from stetho_rt.ui.widgets.layout import Card, column, row
from stetho_rt.ui.widgets.readouts import BigNumber, LevelMeter
from stetho_rt.ui.widgets.text import Align, Text, caption
from stetho_rt.words.kinds import findings_words
from stetho_rt.words.results import (
    MURMUR_HEADLINES,
    counted,
    murmur_details,
    phase_words,
    probability_words,
    quality_words,
)
from stetho_rt.words.rhythm import (
    ECG_ADVICE,
    is_noteworthy,
    left_out_words,
    pnn50_words,
    rhythm_name,
    variability_words,
)
from stetho_rt.words.text import capital, dotted

_NO_FIGURES = Rate(at=0.0, bpm=None, reason=None)


def _aside() -> Text:
    return Text(colour=theme.DIM, pixels=11, align=Align.AlignRight)


class AgeButton(MenuButton):
    """Whose limits the rate alarms use."""

    def __init__(self, station: Station, age: str) -> None:
        super().__init__(width=124, tip="The age, and its limits for the rate alarms")
        self.setStyleSheet(f"font-size: 11px; padding: 1px; color: {theme.DIM}")
        self._station, self.age, self._limits = station, age, Settings().limits
        self._first_age = age
        for each, limits in self._limits.items():
            words = f"{each.title()}: {limits.low}–{limits.high} bpm"
            self.choices.addAction(words, partial(self.choose, each))

    def choose(self, age: str) -> None:
        self.age, self._station.session.alarms.limits = age, self._limits[age]

    def suggest(self, age: str | None) -> None:
        """Limits that the user gave for this run stay. Without an age, it is the run's own."""
        if self._station.session.alarms.limits == self._limits[self.age]:
            self.choose(age or self._first_age)

    def refresh(self) -> None:
        limits = self._station.session.alarms.limits
        self.show_choice(f"{self.age} {limits.low}–{limits.high}")


def _limit_words(status: Status, limits: Limits) -> tuple[str, bool]:
    """Of the rate alarm, and whether the rate on show bears it out. An alarm ends late."""
    assert status.rate_alarm is not None
    assert status.bpm is not None
    if status.rate_alarm.name == RATE_HIGH:
        beyond = round(status.bpm) > limits.high
        return f"Above the {limits.high} limit" if beyond else "Was high", beyond
    beyond = round(status.bpm) < limits.low
    return f"Below the {limits.low} limit" if beyond else "Was low", beyond


class SidePanel(QWidget):
    def __init__(self, station: Station, age: str) -> None:
        super().__init__()
        self._station, self._running_beat = station, RunningBeat()
        station.add_listener(self._running_beat.take)
        self.number, self.trend, self._level = BigNumber(), Trend(), LevelMeter()
        self.beat, self.age = BeatPlot(), AgeButton(station, age)
        self.rhythm = Text(colour=theme.DIM, align=Align.AlignHCenter)
        self.variability = Text(colour=theme.DIM, pixels=12, align=Align.AlignHCenter)
        self.left_out = Text(colour=theme.DIM, pixels=12, align=Align.AlignHCenter)
        self.found = Text(colour=theme.YELLOW, pixels=12, align=Align.AlignHCenter)
        self._phases = Text(colour=theme.DIM, pixels=12, align=Align.AlignHCenter)
        self.quality, self.call = Text(pixels=19, bold=True), Text(pixels=19, bold=True)
        self._details = Text(colour=theme.DIM, pixels=12)
        self._unit, self.level_words, self._probability = caption(""), _aside(), _aside()
        self._second: object = None
        self.whose, self._pooled = Text(pixels=13, bold=True, align=Align.AlignHCenter), 0
        rate, signal, murmur = Card(), Card(), Card()
        figures = (self.rhythm, self.variability, self.left_out, self._phases, self.found)
        heading = row((self._unit, 1), self.age, gap=2)
        rate.setLayout(
            column(heading, (self.number, 5), *figures, (self.trend, 3), gap=1, margin=8)
        )
        heading = row(caption("Signal", 50), (self.level_words, 1))
        signal.setLayout(column(heading, self.quality, self._level, gap=2, margin=8))
        heading = row(caption("Murmur", 60), (self._probability, 1))
        murmur.setLayout(column(heading, self.call, self._details, (self.beat, 1), gap=1, margin=8))
        self.breathing, self.wheeze = BreathingCard(), WheezeCard()
        self._cards = {False: (rate, murmur), True: (self.breathing, self.wheeze)}
        cards = ((rate, 5), (self.breathing, 5), signal, (murmur, 4), self.wheeze)
        self.setLayout(column(self.whose, *cards, gap=6))
        self._lungs: bool | None = None
        self._show_organ(lungs=station.session.lungs)

    def _show_organ(self, *, lungs: bool) -> None:
        if lungs != self._lungs:
            self._lungs, self._second = lungs, None
            for card in self._cards[not lungs]:
                card.hide()
            for card in self._cards[lungs]:
                card.show()

    def _show_lungs(self, status: Status) -> None:
        for card in (self.breathing, self.wheeze):
            card.show_figures(status.summary or status.breathing)

    def _show_trend(self, each_second: Values) -> None:
        (self.breathing.trend if self._lungs else self.trend).show_trend(each_second)

    def set_compact(self, compact: bool) -> None:
        self._compact = compact
        self.setFixedWidth(200 if compact else 300)
        self._phases.setVisible(not compact)
        for headline in (self.quality, self.call, self.wheeze.call):
            headline.set_pixels(15 if compact else 19)

    def show_whose(self, *, beside_exam: bool) -> None:
        """Says so where the figures could be taken for one person's, and may not be."""
        pooled = f"{self._pooled} positions together" if self._pooled > 1 else ""
        words = "Not from this exam" if beside_exam else pooled
        self.whose.show_text(words, theme.BACKGROUND, theme.S2 if words else "")

    def show_status(self, status: Status) -> None:
        session = self._station.session
        self._pooled = session.positions if status.summary else 0
        self._show_organ(lungs=session.lungs)
        second = (int(status.seconds), session.patient.awaited)
        self._new_second, self._second = second != self._second, second
        if self._new_second:
            self._show_trend(session.patient.trend(TREND_S, status.seconds))
        self._show_signal(session, status)
        if session.lungs:
            self._show_lungs(status)
            return
        self._show_rate(status, session.alarms.limits)
        self._show_murmur(status)
        self._running_beat.catch_up(session.history)
        self.beat.show_beat(None if session.patient.awaited else self._running_beat.values)

    def show_take(self, take: Excerpt) -> None:
        """Its own figures, since those of the input may be another person's."""
        self.whose.show_text(f"{take.recording.name}, as it was taken", theme.BACKGROUND, theme.S2)
        status = Status(take.end, None, None, None, (), take.figures)
        self._show_organ(lungs=take.figures.lungs)
        if take.figures.lungs:
            self._show_lungs(status)
        else:
            self._show_rate(status, self._station.session.alarms.limits)
            self._show_murmur(status)
            self.beat.show_beat(take.averaged_beat)
        if self._second is not take:
            self._second = take
            self._show_trend(np.full(TREND_S, np.nan, np.float32))
        self.quality.show_text("Playing", theme.DIM)
        self._level.show_level(FLOOR_DB, clipping=False)
        self.level_words.show_text("")

    def _show_signal(self, session: Session, status: Status) -> None:
        source, watch, quality = session.source, session.watch, status.quality
        words, colour = quality_words(quality), quality_colour(quality)
        ended = session.summary is not None and quality is None
        if ended or source.paused:
            words, colour = "Ended" if ended else "Paused", theme.DIM
        elif quality and quality.state == "good" and session.lungs:
            counted_any = status.breathing and status.breathing.findings
            words, colour = ("Breaths heard", colour) if counted_any else ("Listening…", theme.TEXT)
        elif quality and quality.state == "good" and status.bpm is None:
            words, colour = (
                "Heart heard" if session.patient.awaited else "Finding the beat…",
                theme.TEXT,
            )
        self.quality.show_text(words, colour)
        if ended or source.paused:
            self._level.show_level(FLOOR_DB, clipping=False)
            self.level_words.show_text("")
            return
        self._level.show_level(watch.level_db, clipping=watch.clipping)
        if watch.clipping:
            self.level_words.show_text("CLIPPING" + ": lower the gain" * source.live, theme.RED)
        elif self._new_second:
            self.level_words.show_text(f"level {round(watch.level_db / 3) * 3} dB", theme.DIM)

    def _show_rate(self, status: Status, limits: Limits) -> None:
        figures, alarm = status.summary or status.rate, status.rate_alarm
        colour = theme.TEXT if status.summary else theme.GREEN
        unit = "MEAN" if status.summary else "BPM"
        self._unit.show_text(unit if self._compact else f"HEART RATE, {unit}")
        if figures is None or figures.bpm is None:
            reason = figures and figures.reason
            self.rhythm.show_text(reason if reason and reason != "seek" else "", theme.DIM)
        elif alarm and not status.summary:
            words, beyond = _limit_words(status, limits)
            colour = PRIORITY_COLOURS[alarm.priority] if beyond else colour
            words += f", {rhythm_name(figures)}" * is_noteworthy(figures)
            self.rhythm.show_text(words, PRIORITY_COLOURS[alarm.priority])
        else:
            words = capital(rhythm_name(figures)) + ":" * (figures.rhythm == IRREGULARLY_IRREGULAR)
            self.rhythm.show_text(words, theme.YELLOW if is_noteworthy(figures) else theme.TEXT)
        self.number.show_rate(figures.bpm if figures else None, colour)
        self._show_figures(figures or _NO_FIGURES)

    def _show_figures(self, figures: Rate | Summary) -> None:
        if figures.rhythm == IRREGULARLY_IRREGULAR:  # it has no variability, which leaves room
            self.variability.show_text(ECG_ADVICE, theme.YELLOW)
        else:
            self.variability.show_text(variability_words(figures), theme.DIM)
        self.left_out.show_text(dotted(pnn50_words(figures), left_out_words(figures)))
        self._phases.show_text(phase_words(figures))
        found = findings_words(figures.findings)
        self.found.show_text(found + " so far" * bool(found and isinstance(figures, Rate)))

    def _show_murmur(self, status: Status) -> None:
        murmur, summary = status.murmur, status.summary
        if summary:
            call, probability, details = (
                summary.murmur,
                summary.murmur_probability,
                "whole recording",
            )
        elif murmur and murmur.beats:
            call, probability = murmur.call, murmur.probability
            details = murmur_details(murmur) or f"in {counted(murmur.beats, 'good beat')}"
        else:
            self.call.show_text("Listening…" if status.bpm else "–", theme.DIM)
            self._details.show_text("")
            self._probability.show_text("")
            return
        self.call.show_text(MURMUR_HEADLINES[call], CALL_COLOURS[call])
        self._details.show_text(details)
        known = probability is not None and call != "unknown"
        self._probability.show_text(
            f"chance {probability_words(probability or 0)}" if known else ""
        )
