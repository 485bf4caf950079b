"""Figures for files and notebooks. They use no window and no global matplotlib state."""

import math
import textwrap
import warnings
from collections.abc import Sequence
from itertools import pairwise, product
from typing import Any, BinaryIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from stetho_rt.dsp.jit import Floats, Singles
from stetho_rt.errors import InvalidValueError
from stetho_rt.events import BREATH, WHEEZE, Summary
from stetho_rt.offline.papers import filter_ranking
from stetho_rt.offline.papers.filters import add_noise
from stetho_rt.organs import Organ
from stetho_rt.results.timeline import ARTIFACT, LOST, NO_SIGNAL
from stetho_rt.results.whole import Results
from stetho_rt.storage.stamps import stamp
from stetho_rt.words.kinds import kind_of
from stetho_rt.words.text import DISCLAIMER, printable

_STRIP_S = 10.0
_MOST_STRIPS, _COLUMNS, _MOST_TREND_POINTS = 6, 1200, 4000
_TITLE_LETTERS = 115  # fit on a line
_INK = "#1b2733"
_SHADES = {"S1": "#b9dcff", "S2": "#ffdcb0", "artifact": "#ffc4c4", "no signal": "#e6e8eb"}
_SHADES |= {BREATH: "#d7ebff", WHEEZE: "#ffc98f"}
_QUALITIES = {ARTIFACT: "artifact", NO_SIGNAL: "no signal", LOST: "no signal"}
_LAYERS = {"no signal": -1, BREATH: -1}  # these lie under the other shades


def _strip(axes: Axes, results: Results, start: float, end: float, reach: float) -> None:
    timeline, samples = results.timeline, results.waveform.between(start, end)
    times = start + np.arange(samples.size) / results.waveform.rate_hz
    axes.plot(times, samples, color=_INK, linewidth=0.5)
    marks = [(_QUALITIES.get(code), a, b) for a, b, code in timeline.spans.touching(start, end)]
    marks += [(each.kind, each.start, each.end) for each in timeline.marks(start, end)[0]]
    for name, first, last in marks:
        if name:
            axes.axvspan(first, last, color=_SHADES[name], linewidth=0, zorder=_LAYERS.get(name, 0))
    for each in timeline.findings(start, end):
        if shade := _SHADES.get(each.kind):
            layer = _LAYERS.get(each.kind, 0)
            axes.axvspan(each.start, each.end, facecolor=shade, edgecolor="white", zorder=layer)
        else:
            axes.axvspan(each.start, each.end, 0, 0.06, color=kind_of(each.kind).on_screen, lw=0)
    axes.set(xlim=(start, max(end, start + 0.001)), ylim=(-reach, reach), yticks=[])
    axes.spines[["top", "right", "left"]].set_visible(False)


def _reach(samples: Singles) -> float:
    sizes = np.abs(np.nan_to_num(samples))
    return (1.7 * float(np.percentile(sizes, 99.8)) if samples.size else 0) or 1.0


def _whole(sound: Axes, trend: Axes, results: Results, organ: Organ) -> None:
    times = np.linspace(0, length := results.seconds, _COLUMNS + 1)
    peaks = np.nan_to_num(results.waveform.outline(times).max(axis=1))
    sound.fill_between(times[:-1], -peaks, peaks, color=_INK, alpha=0.75, linewidth=0)
    reach = 1.4 * float(np.percentile(peaks, 97)) or 1.0
    sound.set(xlim=(0, length), ylim=(-reach, reach), yticks=[])
    sound.set_title("The whole recording", loc="left", fontsize=10)
    sound.spines[["top", "right", "left"]].set_visible(False)
    sound.tick_params(labelbottom=False)
    found = [e for e in organ.findings(results) if kind_of(e.kind).flagged or e.kind == "position"]
    kinds = {each.kind: kind_of(each.kind) for each in found}
    for axes, (name, kind) in product((sound, trend), kinds.items()):
        boxes = [(e.start, e.end - e.start if kind.flagged else 0) for e in found if e.kind == name]
        look: dict[str, Any] = {"edgecolor": kind.on_screen, "facecolor": (kind.on_screen, 0.35)}
        axes.broken_barh(
            boxes, (0, 1), transform=axes.get_xaxis_transform(), label=name, zorder=0, **look
        )
    _legend(sound, {kind.one: kind.on_screen for kind in kinds.values()})
    rows = results.timeline.rates.rows
    times, rates, _ = rows[:: math.ceil(len(rows) / _MOST_TREND_POINTS) or 1].T
    trend.plot(times, rates, color="#0a7d55", marker=".", markersize=2, linewidth=1)
    known, (low, high) = rates[np.isfinite(rates)], organ.usual_rates
    margin = (high - low) // 12
    limits = (known.min() - margin, known.max() + margin) if known.size else (low, high)
    label = f"{organ.rate_name} ({organ.unit})" if organ.has_beats else organ.long_unit
    trend.set(xlim=(0, length), ylim=limits, ylabel=label)
    trend.spines[["top", "right"]].set_visible(False)


def _legend(axes: Axes, colours: dict[str, str]) -> None:
    patches = [Patch(color=shade, label=name) for name, shade in colours.items()]
    place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
    axes.legend(handles=patches, ncols=4, frameon=False, **place)


def analysis_figure(
    results: Results, organ: Organ, summary: Summary, start: float, seconds: float
) -> Figure:
    if not (0 <= start < summary.seconds and seconds > 0):
        raise InvalidValueError(
            f"there is nothing to plot from {start:g} s of {summary.seconds:g} s"
        )
    end, whole = min(start + seconds, summary.seconds), organ.excerpt(results)
    strips = min(_MOST_STRIPS, math.ceil((end - start) / _STRIP_S - 0.05) or 1)
    evidence = whole.call == "present" and not start <= whole.strip_start < end
    count = 2 + strips + int(evidence)
    figure = Figure(figsize=(11, 1.4 + 1.45 * count), layout="constrained")
    sound, trend, *rows = figure.subplots(count)
    _whole(sound, trend, results, organ)
    reach = _reach(results.waveform.between(start, end))
    for axes, span in zip(rows, pairwise(np.linspace(start, end, strips + 1)), strict=False):
        _strip(axes, results, *span, reach)
    rows[0].set_title(f"From {start:g} s", loc="left", fontsize=10)
    shaded = ("S1", "S2", "artifact") if organ.has_beats else (organ.cycle, organ.sought)
    _legend(rows[0], {name: _SHADES[name] for name in (*shaded, "no signal") if name in _SHADES})
    if evidence:
        first, last = whole.strip_start, min(whole.strip_start + whole.strip_s, summary.seconds)
        _strip(rows[-1], results, first, last, _reach(results.waveform.between(first, last)))
        words = f"Where a {kind_of(organ.sought).one} was suspected"
        rows[-1].set_title(words, loc="left", fontsize=10)
    rows[-1].set_xlabel("seconds")
    words = textwrap.fill(organ.summary_words(summary), _TITLE_LETTERS)
    title = f"{printable(results.name)}\n{words}".strip()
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


def save_figure(figure: Figure, file: BinaryIO, ending: str, what: str) -> None:
    """`what` goes into its stamp."""
    form = ending.lower().removeprefix(".")
    about = {"Software" if form == "png" else "Creator": stamp(what)}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script the font lacks
        figure.savefig(file, format=form, dpi=120, metadata=about)
