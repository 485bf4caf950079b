"""The averaged beat."""

from itertools import accumulate

import numpy as np

from stetho_rt.cardiac.averaged_beat import PHASE_SAMPLES, extra_sound_in
from stetho_rt.dsp.jit import Floats
from stetho_rt.events import GALLOP
from stetho_rt.ui import theme
from stetho_rt.ui.plots.plot import Axis, Plot
from stetho_rt.ui.theme import Palette
from stetho_rt.words.kinds import kind_of

_EDGES = np.array([0, *accumulate(PHASE_SAMPLES.values())]) / sum(PHASE_SAMPLES.values())
_GALLOP_REACH, _LAST_WORD_AT = 0.04, 0.86  # shares of the width
_WORDS_NEED = 160  # pixels


class BeatPlot(Plot):
    def __init__(self, palette: Palette = theme.SCREEN) -> None:
        axis = Axis("bottom", 14, colour=palette.dim)
        super().__init__(36, bottom=axis)
        self._axis = axis
        axis.setStyle(tickTextOffset=2, hideOverlappingLabels=False)
        self.bars(palette.s1).show_spans(_EDGES[:2])
        self.bars(palette.s2).show_spans(_EDGES[2:4])
        self._curve = self.curve(
            palette.trace, 1.5, smooth=True, fillLevel=0, brush=theme.faint(palette.trace, 64)
        )
        colour = palette.of_kind(GALLOP)
        self._band, self.gallop = (
            self.bars(theme.faint(colour, 70)),
            self.text(colour, 10, (0.5, 0)),
        )
        self.gallop.setText(kind_of(GALLOP).one)
        self.gallop.hide()
        self.values: Floats | None = None
        self.view.sigResized.connect(self._name_phases)

    def _name_phases(self) -> None:
        names = [name[: None if self.view.width() > _WORDS_NEED else 3] for name in PHASE_SAMPLES]
        self._axis.setTicks([list(zip((_EDGES[:-1] + _EDGES[1:]) / 2, names, strict=True))])

    def show_beat(self, values: Floats | None, *, gallop: bool = False) -> None:
        gallop = gallop and values is not None
        if values is self.values and gallop == self.gallop.isVisible():
            return
        self.values = values
        top = 0.78 if gallop else 0.94  # which leaves room for the word
        heights = np.zeros(0) if values is None else top * values / (values.max() or 1)
        self._curve.setData(places := np.linspace(0, 1, heights.size), heights)
        at = places[extra_sound_in(heights)] if gallop else 0.0
        self._band.show_spans([at - _GALLOP_REACH, at + _GALLOP_REACH] if gallop else [])
        self.gallop.setPos(min(at, _LAST_WORD_AT), 1)
        self.gallop.setVisible(gallop)
