"""Figures for files and notebooks. They use no window and no global matplotlib state."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats, Records, Singles
from stetho_rt.errors import InvalidValueError
from stetho_rt.events import Summary
from stetho_rt.offline.papers import filter_ranking
from stetho_rt.offline.papers.filters import add_noise
from stetho_rt.text import DISCLAIMER, printable
from stetho_rt.wording import summary_words

_STRIP_S = 10.0
_MOST_STRIPS = 6
_INK = "#1b2733"
_SHADES = {"S1": "#b9dcff", "S2": "#ffdcb0", "artifact": "#ffc4c4", "no_signal": "#e6e8eb"}


class Findings(Protocol):
    """The parts of an `Analysis` that are drawn."""

    @property
    def source(self) -> str: ...
    @property
    def sounds(self) -> Records: ...
    @property
    def rate(self) -> Records: ...
    @property
    def quality(self) -> Records: ...
    @property
    def summary(self) -> Summary: ...
    @property
    def signal(self) -> Singles: ...


def _strip(axes: Axes, analysis: Findings, start: float, end: float) -> None:
    first = round(start * RATE_HZ)
    samples = analysis.signal[first : round(end * RATE_HZ)]
    axes.plot((first + np.arange(samples.size)) / RATE_HZ, samples, color=_INK, linewidth=0.5)
    for table, column in ((analysis.sounds, "kind"), (analysis.quality, "state")):
        for row in table[(table["end"] > start) & (table["start"] < end)]:
            if shade := _SHADES.get(row[column]):
                layer = -1 if row[column] == "no_signal" else 0
                axes.axvspan(row["start"], row["end"], color=shade, linewidth=0, zorder=layer)
    axes.set(xlim=(start, end), yticks=[])
    axes.spines[["top", "right", "left"]].set_visible(False)


def analysis_figure(analysis: Findings, start: float, seconds: float) -> Figure:
    length = analysis.summary.seconds
    if not (0 <= start < length and seconds > 0):
        raise InvalidValueError(f"there is nothing to plot from {start:g} s of {length:g} s")
    shown = min(seconds, length - start)
    strips = min(_MOST_STRIPS, math.ceil(shown / _STRIP_S - 0.05) or 1)
    figure = Figure(figsize=(11, 2.6 + 1.5 * strips), layout="constrained")
    *rows, trend = figure.subplots(strips + 1)
    part = analysis.signal[round(start * RATE_HZ) : round((start + shown) * RATE_HZ)]
    reach = 1.7 * float(np.percentile(np.abs(part), 99.8)) if part.size else 0
    for index, axes in enumerate(rows):
        _strip(axes, analysis, start + index * shown / strips, start + (index + 1) * shown / strips)
        axes.set_ylim(-(reach or 1), reach or 1)
    legend = [Patch(color=shade, label=name.replace("_", " ")) for name, shade in _SHADES.items()]
    rows[0].legend(handles=legend, ncols=4, loc="lower right", bbox_to_anchor=(1, 1), frameon=False)

    bpm = analysis.rate["bpm"]
    trend.plot(analysis.rate["at"], bpm, color="#0a7d55", marker=".", markersize=3)
    known = bpm[np.isfinite(bpm)]
    limits = (known.min() - 15, known.max() + 15) if known.size else (30, 220)
    trend.set(xlim=(0, length), ylim=limits, xlabel="seconds", ylabel="heart rate (bpm)")
    trend.spines[["top", "right"]].set_visible(False)
    title = f"{printable(analysis.source)}\n{summary_words(analysis.summary)}".strip()
    figure.suptitle(title, x=0.01, ha="left", parse_math=False)
    figure.supxlabel(DISCLAIMER, fontsize=8, color="#667")
    return figure


def filters_figure(
    name: str, reference: Floats, ranked: list[filter_ranking.Ranked], snrs_db: Sequence[float]
) -> Figure:
    figure = Figure(figsize=(12, 7), layout="constrained")
    axes = figure.subplot_mosaic([["rank", "recording"], ["rank", "noisy"], ["rank", "best"]])
    for index, snr_db in enumerate(snrs_db):
        values, names = [each.rsnr_db[index] for each in ranked], [each.name for each in ranked]
        axes["rank"].plot(values, names, "o", label=f"noise at {snr_db:g} dB SNR")
    axes["rank"].set(xlabel="RSNR (dB); higher is better", ylim=(len(ranked), -1))
    axes["rank"].grid(color="#e6e8eb")
    axes["rank"].legend(loc="lower right")

    noisy, rate = add_noise(reference, min(snrs_db), seed=0), filter_ranking.RATE_HZ
    first = max(0, reference.size // 2 - rate)
    part = slice(first, first + 2 * rate)
    reach = 1.1 * np.abs(noisy[part]).max()
    for key, title, signal in (
        ("recording", "The recording", reference),
        ("noisy", f"With noise at {min(snrs_db):g} dB SNR", noisy),
        ("best", f"After the best filter: {ranked[0].name}", ranked[0].apply(noisy)),
    ):
        axes[key].plot(np.arange(signal.size)[part] / rate, signal[part], color=_INK, linewidth=0.6)
        axes[key].set(title=title, ylim=(-reach, reach), yticks=[])
    axes["best"].set_xlabel("seconds")
    figure.suptitle(printable(name), parse_math=False)
    return figure


def save_figure(figure: Figure, path: Path) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script the font lacks
        figure.savefig(path, dpi=120)
