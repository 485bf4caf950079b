"""The scope's traces under one line of results, for a window that is not ours."""

from stetho_rt.live.station import Station
from stetho_rt.ui import theme
from stetho_rt.ui.scope.trace_panel import DRAW_MS, TracePanel
from stetho_rt.ui.widgets.controls import button
from stetho_rt.ui.widgets.layout import column, row
from stetho_rt.ui.widgets.text import Text
from stetho_rt.ui.widgets.window import Timed
from stetho_rt.words.lungs import WHEEZE_HEADLINES, wheeze_call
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
        status = self._session.status()
        colour = theme.PRIORITY_COLOURS[a.priority] if (a := status.rate_alarm) else theme.GREEN
        rate, unit, breathing = status.bpm, "bpm", status.breathing
        if self._session.lungs:
            rate, unit, colour = breathing.per_minute if breathing else None, "/min", theme.S1
        self.rate.show_text(f"{figure_text(rate)} {unit}", colour if rate else theme.DIM)
        if alarms := status.alarms:
            words = " | ".join(each.message for each in alarms)
            self.state.show_text(
                words, theme.BACKGROUND, theme.PRIORITY_COLOURS[alarms[0].priority]
            )
        elif breathing and wheeze_call(breathing.findings) == "present":
            self.state.show_text(WHEEZE_HEADLINES["present"], theme.WHEEZE_COLOURS["present"])
        else:
            words = "Ended" if self._session.summary else quality_words(status.quality)
            self.state.show_text(words, theme.quality_colour(status.quality))
        self.freeze.setChecked(self.traces.still is not None)
        self.traces.refresh()
