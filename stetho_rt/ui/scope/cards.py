"""The scope's side panel: rate, signal and murmur."""

from PyQt6.QtWidgets import QWidget

from stetho_rt.alarms.limits import Limits
from stetho_rt.alarms.rules import RATE_HIGH
from stetho_rt.live.session import Session, Status
from stetho_rt.ui import theme
from stetho_rt.ui.theme import PRIORITY_COLOURS, quality_colour
from stetho_rt.ui.widgets.beat_view import BeatView
from stetho_rt.ui.widgets.layout import Card, column, row
from stetho_rt.ui.widgets.readouts import BigNumber, LevelMeter, Trend
from stetho_rt.ui.widgets.text import Align, Text, caption
from stetho_rt.wording import (
    MURMUR_HEADLINES,
    chance_words,
    murmur_details,
    quality_words,
    variability_words,
)

_TREND_S = 120
_CALL_COLOURS = {"present": theme.YELLOW, "absent": theme.TEXT, "unknown": theme.DIM}


def _aside() -> Text:
    return Text(colour=theme.DIM, pixels=11, align=Align.AlignRight)


class SidePanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.number, self._trend, self._level, self.beat = (
            BigNumber(),
            Trend(),
            LevelMeter(),
            BeatView(),
        )
        self.rhythm = Text(colour=theme.DIM, align=Align.AlignHCenter)
        self._variability = Text(colour=theme.DIM, pixels=12, align=Align.AlignHCenter)
        self._phases = Text(colour=theme.DIM, pixels=12, align=Align.AlignHCenter)
        self.quality, self.call = Text(pixels=19, bold=True), Text(pixels=19, bold=True)
        self._details = Text(colour=theme.DIM, pixels=12)
        self._unit, self.level_words, self._chance = _aside(), _aside(), _aside()
        self._trend_second = -1
        rate, signal, murmur = Card(), Card(), Card()
        figures = (self.rhythm, self._variability, self._phases)
        heading = row(caption("Heart rate"), (self._unit, 1))
        rate.setLayout(
            column(heading, (self.number, 5), *figures, (self._trend, 3), gap=1, margin=10)
        )
        heading = row(caption("Signal"), (self.level_words, 1))
        signal.setLayout(column(heading, self.quality, self._level, gap=2, margin=10))
        heading = row(caption("Murmur"), (self._chance, 1))
        murmur.setLayout(
            column(heading, self.call, self._details, (self.beat, 1), gap=1, margin=10)
        )
        self.setLayout(column((rate, 5), signal, (murmur, 4), gap=8))

    def set_compact(self, compact: bool) -> None:
        self.setFixedWidth(210 if compact else 300)
        self._phases.setVisible(not compact)
        for headline in (self.quality, self.call):
            headline.set_pixels(15 if compact else 19)

    def show_status(self, session: Session, status: Status) -> None:
        self._show_rate(status, session.alarms.limits)
        if int(status.seconds) != self._trend_second:
            self._trend_second = int(status.seconds)
            self._trend.show_trend(session.history.trend(_TREND_S))
        paused = session.source.paused
        words = "Ended" if status.summary else "Paused" if paused else quality_words(status.quality)
        self.quality.show_text(words, quality_colour(status.quality))
        watch = session.watch
        self._level.show_level(watch.level_db, clipping=watch.clipping)
        if watch.clipping:
            self.level_words.show_text("CLIPPING: lower the gain", theme.RED)
        else:
            self.level_words.show_text(f"level {round(watch.level_db / 3) * 3} dB", theme.DIM)
        self._show_murmur(status)
        self.beat.catch_up(session.history)

    def _show_rate(self, status: Status, limits: Limits) -> None:
        figures = status.summary or status.rate
        alarm = status.rate_alarm
        colour = PRIORITY_COLOURS[alarm.priority] if alarm else theme.GREEN
        self.number.show_rate(
            figures.bpm if figures else None, theme.TEXT if status.summary else colour
        )
        self._unit.show_text("bpm, overall mean" if status.summary else "bpm")
        if figures is None or figures.bpm is None:
            self.rhythm.show_text((figures and figures.reason) or "", theme.DIM)
        elif alarm and not status.summary:
            high = alarm.name == RATE_HIGH
            words = f"Above the {limits.high} limit" if high else f"Below the {limits.low} limit"
            self.rhythm.show_text(words + (", irregular" if figures.irregular else ""), colour)
        elif figures.irregular is None:
            self.rhythm.show_text("")
        elif figures.irregular:
            self.rhythm.show_text("Irregular rhythm", theme.YELLOW)
        else:
            self.rhythm.show_text("Regular rhythm", theme.TEXT)
        self._variability.show_text(variability_words(figures) if figures else "")
        phases = ""
        if figures and figures.systole_s and figures.diastole_s:
            phases = f"systole {1000 * figures.systole_s:.0f} ms"
            phases += f" · diastole {1000 * figures.diastole_s:.0f} ms"
        self._phases.show_text(phases)

    def _show_murmur(self, status: Status) -> None:
        murmur, summary = status.murmur, status.summary
        if summary:
            call, chance, details = summary.murmur, summary.murmur_probability, "whole recording"
        elif murmur and murmur.beats:
            call, chance = murmur.call, murmur.probability
            details = murmur_details(murmur) or f"in {murmur.beats} good beats"
        else:
            self.call.show_text("Listening…" if status.bpm else "–", theme.DIM)
            self._details.show_text("")
            self._chance.show_text("")
            return
        self.call.show_text(MURMUR_HEADLINES[call], _CALL_COLOURS[call])
        self._details.show_text(details)
        known = chance is not None and call != "unknown"
        self._chance.show_text(f"chance {chance_words(chance or 0)}" if known else "")
