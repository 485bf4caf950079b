"""The side panel's cards for the lungs: the breathing rate, and wheezes."""

from stetho_rt.events import BREATH, WHEEZE, Breathing, Summary
from stetho_rt.pulmonary.reporter import RECENT_S
from stetho_rt.ui import theme
from stetho_rt.ui.scope.trend import Trend
from stetho_rt.ui.widgets.layout import Card, column
from stetho_rt.ui.widgets.readouts import BigNumber
from stetho_rt.ui.widgets.text import Align, Text, caption
from stetho_rt.words.kinds import findings_words
from stetho_rt.words.lungs import NO_CRACKLES, WHEEZE_HEADLINES, wheeze_call


class BreathingCard(Card):
    def __init__(self) -> None:
        super().__init__()
        self._unit, self.number = caption(""), BigNumber("Breaths a minute")
        self.reason = Text(colour=theme.DIM, align=Align.AlignHCenter)
        self.trend = Trend(theme.S1, usual=(15, 25))
        parts = (self._unit, (self.number, 5), self.reason, (self.trend, 3))
        self.setLayout(column(*parts, gap=1, margin=8))

    def show_figures(self, figures: Breathing | Summary | None) -> None:
        if isinstance(figures, Summary):
            unit, colour, per_minute = ", MEDIAN", theme.TEXT, figures.breaths_per_minute
        else:
            unit, colour, per_minute = "", theme.S1, figures.per_minute if figures else None
        self._unit.show_text(f"BREATHS A MINUTE{unit}")
        self.number.show_rate(per_minute, colour)
        reason = figures and figures.reason
        self.reason.show_text(reason if reason and reason != "seek" else "")


class WheezeCard(Card):
    def __init__(self) -> None:
        super().__init__()
        self.call, self.details = Text(pixels=19, bold=True), Text(colour=theme.DIM, pixels=12)
        self._span = Text(colour=theme.DIM, pixels=12)
        limit = Text(NO_CRACKLES, colour=theme.DIM, pixels=11)
        parts = (caption("Wheeze"), self.call, self.details, self._span, limit)
        self.setLayout(column(*parts, gap=1, margin=8))

    def show_figures(self, figures: Breathing | Summary | None) -> None:
        found, whole = figures.findings if figures else {}, isinstance(figures, Summary)
        call = wheeze_call(found)
        if call == "unknown" and not whole:
            self.call.show_text("Listening…" if found.get(BREATH) else "–", theme.DIM)
        else:
            self.call.show_text(WHEEZE_HEADLINES[call], theme.WHEEZE_COLOURS[call])
        self.details.show_text(findings_words(found))
        span = "in the whole recording" if whole else f"in the last {RECENT_S:.0f} s"
        self._span.show_text(span if found.get(BREATH) or found.get(WHEEZE) else "")
