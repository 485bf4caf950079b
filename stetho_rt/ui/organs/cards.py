"""An organ's two cards beside the scope: its rate, and its call."""

from PyQt6.QtWidgets import QWidget

from stetho_rt.events import RECENT_S, Summary
from stetho_rt.live.session import Status
from stetho_rt.live.station import Station
from stetho_rt.organs.organ import Figures, Organ, rate_in, spread_words
from stetho_rt.results.excerpt import Excerpt
from stetho_rt.ui import theme
from stetho_rt.ui.plots.trend import Trend
from stetho_rt.ui.widgets.layout import Card, column
from stetho_rt.ui.widgets.readouts import BigNumber
from stetho_rt.ui.widgets.text import Align, Text, caption
from stetho_rt.words.kinds import findings_words, kind_of
from stetho_rt.words.results import reason_words
from stetho_rt.words.text import capital

WHOLE = "whole recording"


class Cards:
    """`age` is the button of the rate alarms' limits, for an organ that has such alarms."""

    colour, trend_range, call_stretch = theme.S1, (15, 25), 0
    has_details = False

    def __init__(self, station: Station, organ: Organ, age: QWidget) -> None:
        self._station, self._organ, self._unit = station, organ, caption("")
        self.rate_card, self.call_card = Card(), Card()
        self.number = BigNumber(capital(organ.rate_name))
        self.trend = Trend(self.colour, self.trend_range)
        self.rhythm = Text(colour=theme.DIM, align=Align.AlignHCenter)  # or why there is no rate
        self.call, self.details = Text(pixels=19, bold=True), Text(pixels=15)
        self._lay_out(age)

    def _lay_out(self, age: QWidget) -> None:
        parts = (self._unit, (self.number, 5), self.rhythm, (self.trend, 3))
        self.rate_card.setLayout(column(*parts, gap=1, margin=8))
        self._span = Text(colour=theme.DIM, pixels=12)
        caveat = Text(self._organ.caveat, colour=theme.DIM, pixels=11)
        words = (caption(kind_of(self._organ.sought).title), self.call, self.details, self._span)
        self.call_card.setLayout(column(*words, caveat, gap=1, margin=8))

    def fit(self, *, compact: bool, detailed: bool) -> None:
        self.call.set_pixels(15 if compact else 21)
        self.details.set_pixels(13 if compact else 15)
        self.rhythm.set_pixels(14 if compact else 18)

    def good_signal(self, status: Status) -> tuple[str, str]:
        """Gives the words and the colour for a signal that is good."""
        if status.figures and status.figures.findings:
            return capital(f"{kind_of(self._organ.cycle).many} heard"), theme.GREEN
        return "Listening…", theme.TEXT

    @property
    def _summed_words(self) -> str:
        return WHOLE if self._station.session.heard_it_all else "part that was played"

    def show_status(self, status: Status) -> None:
        self._show_figures(status.figures, self._summed_words)

    def show_take(self, take: Excerpt) -> None:
        self._show_figures(take.figures, WHOLE)

    def _show_figures(self, figures: Figures | None, summed: str) -> None:
        organ, whole = self._organ, isinstance(figures, Summary)
        self._unit.show_text(organ.long_unit.upper() + (", MEDIAN" if whole else ""))
        self.number.show_rate(rate_in(figures), theme.TEXT if whole else self.colour)
        self.rhythm.show_text(
            spread_words(figures) or reason_words(figures.reason if figures else None)
        )
        found, call = findings_words(figures.findings if figures else {}), organ.call(figures)
        if call == "unknown" and not whole and not organ.is_masked(figures):
            self.call.show_text("Listening…" if found else "–", theme.DIM)
        else:
            self.call.show_text(organ.headline(call), theme.SCREEN.of_call(organ.sought, call))
        self.details.show_text(found)
        span = f"in the {summed}" if whole else f"in the last {RECENT_S:.0f} s"
        self._span.show_text(span if found else "")
