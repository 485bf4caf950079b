"""Figures for files and notebooks. They use no window and no global matplotlib state."""

import math
import warnings
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any, BinaryIO, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from stetho_rt.dsp.jit import Floats, Records, Singles
from stetho_rt.dsp.organs import organ_of
from stetho_rt.errors import InvalidValueError
from stetho_rt.events import BREATH, WHEEZE, Breathing, Event, Finding, Quality, Sound, Summary
from stetho_rt.offline.outline import Outline
from stetho_rt.offline.papers import filter_ranking
from stetho_rt.offline.papers.filters import add_noise
from stetho_rt.storage.stamps import stamp
from stetho_rt.words.kinds import kind_of, rank_of
from stetho_rt.words.results import summary_words
from stetho_rt.words.text import DISCLAIMER, printable

_STRIP_S = 10.0
_MOST_STRIPS = 6
_INK = "#1b2733"
_SHADES = {"S1": "#b9dcff", "S2": "#ffdcb0", "artifact": "#ffc4c4", "no_signal": "#e6e8eb"}
_LUNG_SHADES = {BREATH: "#d7ebff", WHEEZE: "#ffc98f", "no_signal": _SHADES["no_signal"]}


class Drawn(Protocol):
    """The parts of an `Analysis` that are drawn."""

    @property
    def source(self) -> str: ...
    @property
    def events(self) -> tuple[Event, ...]: ...
    @property
    def rate(self) -> Records: ...
    @property
    def summary(self) -> Summary: ...
    @property
    def signal(self) -> Singles: ...


def _strip(
    axes: Axes, start: float, samples: Singles, events: Iterable[Event], reach: float, hz: int
) -> None:
    end = start + samples.size / hz
    axes.plot(start + np.arange(samples.size) / hz, samples, color=_INK, linewidth=0.5)
    for each in events:
        if isinstance(each, Sound | Quality) and each.end > start and each.start < end:
            name = each.kind if isinstance(each, Sound) else each.state
            if shade := _SHADES.get(name):
                layer = -1 if name == "no_signal" else 0
                axes.axvspan(each.start, each.end, color=shade, linewidth=0, zorder=layer)
        elif isinstance(each, Finding) and each.end > start and each.start < end:
            if shade := _LUNG_SHADES.get(each.kind):
                layer = 0 if each.kind == WHEEZE else -1
                axes.axvspan(each.start, each.end, facecolor=shade, edgecolor="white", zorder=layer)
                continue
            colour = kind_of(each.kind).on_screen
            axes.axvspan(each.start, each.end, 0, 0.06, color=colour, linewidth=0)
    axes.set(xlim=(start, max(end, start + 0.001)), ylim=(-reach, reach), yticks=[])
    axes.spines[["top", "right", "left"]].set_visible(False)


def _reach(samples: Singles) -> float:
    return (1.7 * float(np.percentile(np.abs(samples), 99.8)) if samples.size else 0) or 1.0


def _whole(sound: Axes, trend: Axes, analysis: Drawn, outline: Outline) -> None:
    length, peaks = analysis.summary.seconds, outline.peaks
    times = (np.arange(peaks.size) + 0.5) * outline.step / outline.rate_hz
    sound.fill_between(times, -peaks, peaks, color=_INK, alpha=0.75, linewidth=0)
    reach = (1.4 * float(np.percentile(peaks, 97)) if peaks.size else 0) or 1.0
    sound.set(xlim=(0, length), ylim=(-reach, reach), yticks=[])
    sound.set_title("The whole recording", loc="left", fontsize=10)
    sound.spines[["top", "right", "left"]].set_visible(False)
    sound.tick_params(labelbottom=False)
    kinds = {name: kind_of(name) for name in sorted(outline.spans, key=rank_of)}
    for axes, (name, kind) in product((sound, trend), kinds.items()):
        boxes = [(start, end - start) for start, end in outline.spans[name]]
        look: dict[str, Any] = {"color": kind.on_screen, "linewidth": 1.2, "zorder": 0}
        axes.broken_barh(boxes, (0, 1), transform=axes.get_xaxis_transform(), **look)
    _legend(sound, {kind.one: kind.on_screen for kind in kinds.values()})
    times, bpm, label = analysis.rate["at"], analysis.rate["bpm"], "heart rate (bpm)"
    margin, usual = 15, (30, 220)
    if analysis.summary.lungs:
        rows = [(e.at, e.per_minute) for e in analysis.events if isinstance(e, Breathing)]
        times, bpm = np.array(rows, float).reshape(-1, 2).T
        label, margin, usual = "breaths a minute", 5, (0, 60)
    trend.plot(times, bpm, color="#0a7d55", marker=".", markersize=2, linewidth=1)
    known = bpm[np.isfinite(bpm)]
    limits = (known.min() - margin, known.max() + margin) if known.size else usual
    trend.set(xlim=(0, length), ylim=limits, ylabel=label)
    trend.spines[["top", "right"]].set_visible(False)


def _legend(axes: Axes, colours: dict[str, str]) -> None:
    patches = [Patch(color=shade, label=name.replace("_", " ")) for name, shade in colours.items()]
    axes.legend(
        handles=patches,
        ncols=4,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        frameon=False,
        borderaxespad=0,
    )


def analysis_figure(
    analysis: Drawn, start: float, seconds: float, outline: Outline | None = None
) -> Figure:
    """With an `outline`, the analysis needs the signal and the marks of that stretch only."""
    length, hz = analysis.summary.seconds, organ_of(analysis.summary.lungs).rate_hz
    if not (0 <= start < length and seconds > 0):
        raise InvalidValueError(f"there is nothing to plot from {start:g} s of {length:g} s")
    if outline is None:
        outline = Outline(hz)
        outline.take_signal(analysis.signal)
        for event in analysis.events:
            outline.take(event)
    shown, evidence = min(seconds, length - start), outline.evidence
    evidence = None if evidence and start <= evidence[0] < start + shown else evidence
    strips = min(_MOST_STRIPS, math.ceil(shown / _STRIP_S - 0.05) or 1)
    count = 2 + strips + bool(evidence)
    figure = Figure(figsize=(11, 1.4 + 1.45 * count), layout="constrained")
    sound, trend, *rows = figure.subplots(count)
    _whole(sound, trend, analysis, outline)
    part = analysis.signal[round(start * hz) : round((start + shown) * hz)]
    for index, (axes, samples) in enumerate(zip(rows, np.array_split(part, strips), strict=False)):
        _strip(axes, start + index * shown / strips, samples, analysis.events, _reach(part), hz)
    rows[0].set_title(f"From {start:g} s", loc="left", fontsize=10)
    _legend(rows[0], _LUNG_SHADES if analysis.summary.lungs else _SHADES)
    if evidence:
        _strip(rows[-1], *evidence, _reach(evidence[1]), hz)
        rows[-1].set_title("Where a murmur was suspected", loc="left", fontsize=10)
    rows[-1].set_xlabel("seconds")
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


def save_figure(figure: Figure, file: BinaryIO, ending: str, what: str) -> None:
    """`what` goes into its stamp."""
    form = ending.lower().removeprefix(".")
    about = {"Software" if form == "png" else "Creator": stamp(what)}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script the font lacks
        figure.savefig(file, format=form, dpi=120, metadata=about)
