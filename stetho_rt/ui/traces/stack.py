"""The waveform over the spectrogram, on one time axis."""

from PyQt6.QtWidgets import QGridLayout

from stetho_rt.ui.traces.axes import FrequencyAxis, TimeAxis
from stetho_rt.ui.traces.spectrogram import Spectrogram
from stetho_rt.ui.traces.view import Stretch, Trace
from stetho_rt.ui.traces.wave import WaveView


class TraceStack(QGridLayout):
    def __init__(self) -> None:
        super().__init__()
        self.wave, self.axis, self.spectrogram = WaveView(), TimeAxis(), Spectrogram()
        self.views = (self.wave, self.spectrogram)
        self.setSpacing(0)
        for line, (part, share) in enumerate(
            ((self.wave, 5), (self.axis, 0), (self.spectrogram, 2))
        ):
            self.addWidget(part, line, 1)
            self.setRowStretch(line, share)
        self.addWidget(FrequencyAxis(), 2, 0)

    def show_stretch(self, trace: Trace, stretch: Stretch, reach: float, origin: float = 0) -> None:
        """The axis counts from `origin`."""
        for view in self.views:
            view.show_stretch(trace, stretch, reach)
        self.axis.show_stretch(Stretch(round(stretch.end - origin, 6), stretch.length))

    def show_selection(self, selection: tuple[float, float] | None) -> None:
        for view in self.views:
            view.show_selection(selection)
