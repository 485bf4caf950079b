"""Which stretch of a recording is on show, where the cursor is, and what is selected."""

from dataclasses import dataclass

from stetho_rt.results.marks import Mark

SHORTEST_S = 0.1  # one heart sound
_OPENING_S = 8.0


@dataclass
class Viewport:
    total: float
    start: float = 0.0
    length: float = _OPENING_S
    cursor: float = 0.0
    selection: tuple[float, float] | None = None
    picked: Mark | None = None  # for correcting; never at once with a selection

    @property
    def end(self) -> float:
        return self.start + self.length

    @property
    def chosen(self) -> tuple[float, float]:
        """It is the selection, or else everything."""
        return self.selection or (0.0, self.total)

    def _inside(self, time: float) -> float:
        return min(self.total, max(0.0, time))

    def show(self, start: float, length: float) -> None:
        self.length = max(SHORTEST_S, min(length, self.total))
        self.start = max(0.0, min(start, self.total - self.length))

    def scroll(self, screens: float) -> None:
        self.show(self.start + screens * self.length, self.length)

    def centre_on(self, time: float, length: float | None = None) -> None:
        length = length or self.length
        self.show(time - length / 2, length)

    def zoom(self, factor: float, around: float | None = None) -> None:
        """A factor above 1 zooms in. `around` keeps its place: by default the cursor, if shown."""
        if around is None:
            around = (
                self.cursor if self.start <= self.cursor <= self.end else self.end - self.length / 2
            )
        length = max(SHORTEST_S, min(self.length / factor, self.total))
        self.show(around - (around - self.start) * length / self.length, length)

    def fit(self, start: float, end: float) -> None:
        self.centre_on((start + end) / 2, 1.1 * (end - start) or SHORTEST_S)

    def place_cursor(self, time: float) -> None:
        self.cursor, self.selection, self.picked = self._inside(time), None, None

    def select(self, one: float, other: float) -> None:
        start, end = sorted(map(self._inside, (one, other)))
        self.cursor, self.selection = start, (start, end) if end > start else None
        self.picked = None

    def jump(self, start: float, end: float, look_at: float) -> None:
        """Select a finding, and show single beats at its most telling place."""
        self.select(start, end)
        self.cursor = self._inside(look_at)
        if end - start < 1.5 * _OPENING_S:
            self.centre_on((start + end) / 2, max(_OPENING_S, 1.3 * (end - start)))
        else:
            self.show(look_at - 1, _OPENING_S)

    def follow(self, time: float) -> None:
        """Turn the page when what is playing leaves it."""
        if not self.start <= time <= self.end:
            self.show(time - 0.02 * self.length, self.length)
