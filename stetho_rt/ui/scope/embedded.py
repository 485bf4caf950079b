"""The scope's traces under one line of results, for a window that is not ours."""

from stetho_rt.live.station import Station
from stetho_rt.organs.organ import rate_in
from stetho_rt.ui import theme
from stetho_rt.ui.organs import view_of
from stetho_rt.ui.scope.trace_panel import DRAW_MS, TracePanel
from stetho_rt.ui.widgets.controls import button
from stetho_rt.ui.widgets.layout import column, row
from stetho_rt.ui.widgets.text import Text
from stetho_rt.ui.widgets.window import Timed
from stetho_rt.words.results import quality_words
from stetho_rt.words.text import figure_text


class EmbeddedScope(Timed):
    def __init__(self, station: Station) -> None:
        super().__init__(DRAW_MS)
        self._session, self.traces = station.session, TracePanel(station)
        self.rate, self.state = Text(pixels=20, bold=True, width=100), Text(bold=True)
        badge = Text(self._session.source.badge, colour=theme.S2, pixels=12, bold=True, width=56)
        self.freeze = button("Freeze", self.traces.toggle_freeze, toggle=True)
        head = row(self.rate, (self.state, 1), badge, self.freeze)
        self.setLayout(column(head, (self.traces, 1), gap=4, margin=6))
        self.refresh()

    def draw(self) -> bool:
        return self.traces.draw()

    def refresh(self) -> None:
        status, organ = self._session.status(), self._session.organ
        figures, colour = status.breathing or status.rate, view_of(organ).cards.colour
        colour = theme.PRIORITY_COLOURS[alarm.priority] if (alarm := status.rate_alarm) else colour
        rate = rate_in(figures)
        self.rate.show_text(f"{figure_text(rate)} {organ.unit}", colour if rate else theme.DIM)
        if alarms := status.alarms:
            words = " | ".join(each.message for each in alarms)
            self.state.show_text(
                words, theme.BACKGROUND, theme.PRIORITY_COLOURS[alarms[0].priority]
            )
        elif organ.call(figures) == "present":
            self.state.show_text(organ.headline("present"), theme.SCREEN.of_kind(organ.sought))
        else:
            words = "Ended" if self._session.summary else quality_words(status.quality)
            self.state.show_text(words, theme.quality_colour(status.quality))
        self.freeze.setChecked(self.traces.still is not None)
        self.traces.refresh()
