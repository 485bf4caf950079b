"""The marks of one label file, in the formats that heart and lung sounds are published in."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np

from stetho_rt.errors import StethoError
from stetho_rt.formats.text_lines import text_encoding
from stetho_rt.organs import HEART, LUNGS, Organ
from stetho_rt.results.marks import FINDINGS, SOUNDS, Kind, Mark
from stetho_rt.storage.files import describe
from stetho_rt.words.text import printable

Span = tuple[float, float]
Line = tuple[float, float, str]
WFDB_ENDINGS = (".atr", ".ann", ".pcg", ".qrs")
CRACKLES = "crackles"
_NUMBER = r'"?([-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?)"?'
_LINE = rf"{_NUMBER}\s*[\s,;]\s*{_NUMBER}(?:\s*[\s,;]\s*(.*))?"
_REMARK = re.compile(r"\\|#(?![A-Z/0]+[!?]?[\t,;]\d)")  # but not a spreadsheet's #N/A
_CYCLE = re.compile(r"([01])[\s,;]+([01])")
_PHASES = ("systole", "diastole")
_CIRCOR_STATES = {"0": "", "1": "S1", "2": "systole", "3": "S2", "4": "diastole"}
_STATE_ANS_HZ = 2000
_KINDS: dict[Kind, str] = {
    "S1": r"s ?1",
    "S2": r"s ?2",
    "breath": r"breaths?|cycle",
    "wheeze": r"wheez(es?|ing)|rhonch(i|us)|stridor",
    "artifact": r"art[ie]facts?|nois[ey]",
}
_UNLABELLED_S = {HEART: 3.5, LUNGS: 15.0}  # a longer stretch without marks was passed over
_TELLING_LINES, _MOST_A_SECOND = 200, 50
_LARGEST = 1 << 27  # bytes


class NoLabelsError(StethoError):
    """It is some other kind of file, and not a damaged file of labels."""


@dataclass(frozen=True)
class Reference:
    path: Path
    marks: tuple[Mark, ...]
    spans: tuple[Span, ...] = ()  # in which every sound or breath is marked
    beats: tuple[float, ...] = ()  # of an ECG, where no sound is marked

    @property
    def organ(self) -> Organ | None:
        kinds = {each.kind for each in self.marks}
        return HEART if self.beats or kinds & {*SOUNDS} else LUNGS if kinds & {*FINDINGS} else None

    def warnings(self, seconds: float) -> list[str]:
        last = max([*(each.start for each in self.marks), *self.beats], default=0)
        if last <= seconds + 1:
            return []
        return [f"{self.path.name}: its labels run past the sound's end, so they may be another's"]


def _joined(spans: Iterable[Span], gap_s: float) -> tuple[Span, ...]:
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start - joined[-1][1] <= gap_s:
            start, end = joined[-1][0], max(end, joined.pop()[1])
        joined.append((start, end))
    return tuple(joined)


def _mark(start: float, end: float, words: str) -> Mark:
    """Some published sounds end before they start."""
    kind = next((k for k, pattern in _KINDS.items() if re.fullmatch(pattern, words, re.I)), None)
    text = "" if kind else printable(words) or "label"
    return Mark(min(start, end), max(start, end), kind or "label", text)


def _of_states(path: Path, lines: list[Line]) -> Reference:
    """Every moment has a state, and an empty one is not labelled."""
    marks = (_mark(*each) for each in lines if each[2] not in ("", *_PHASES))
    runs = groupby(lines, lambda each: each[2] in (*SOUNDS, *_PHASES))
    known = [[*run] for is_known, run in runs if is_known]
    return Reference(path, tuple(sorted(marks)), tuple((e[0][0], e[-1][1]) for e in known))


def _of_words(path: Path, lines: Iterable[Line], beats: tuple[float, ...] = ()) -> Reference:
    marks = sorted(_mark(*each) for each in lines)
    shown = tuple(each for each in marks if each.text.lower() not in _PHASES)
    organ = Reference(path, shown, (), beats).organ
    telling = SOUNDS if organ is HEART else ("breath",)
    spans = [(e.start, e.end) for e in marks if e.kind in telling or e.text.lower() in _PHASES]
    spans += [(time, time) for time in beats]
    return Reference(path, shown, _joined(spans, _UNLABELLED_S[organ or HEART]), beats)


def _of_cycles(path: Path, lines: list[Line]) -> Reference:
    """ICBHI marks each breath, and says whether it has crackles and whether it wheezes."""
    named: list[Line] = []
    for start, end, flags in lines:
        kinds = zip((CRACKLES, "wheeze"), re.findall("[01]", flags), strict=True)
        named += [(start, end, "breath"), *((start, end, k) for k, flag in kinds if flag == "1")]
    return _of_words(path, named)


def _are_labels(lines: list[Line], others: int) -> bool:
    """The readings of a signal may begin with two numbers too."""
    starts, backwards = {start for start, _, _ in lines}, sum(b < a for a, b, _ in lines)
    is_dense = len(starts) > _MOST_A_SECOND * (1 + max(starts, default=0) - min(starts, default=0))
    return len(lines) >= max(1, others, 4 * backwards) and not is_dense


def _lines(data: bytes) -> list[Line]:
    """A heading may stand first. Audacity's lines of frequencies begin with a backslash."""
    try:
        text = data.decode(text_encoding(data[:4096]) or "utf-8-sig")
    except UnicodeError:
        text = data.decode("cp1252", "replace")
    has_points = re.search(r'^[\s"]*\d*\.\d', text, re.M)  # then a comma only separates
    pattern = re.compile(_LINE.replace("[.,]", "[.]") if has_points else _LINE)
    lines, odd = list[Line](), list[int]()
    for number, line in enumerate(re.split(r"\r\n?|\n", text.replace("\u200b", "")), 1):
        if not (line := line.strip("\ufeff\x1a\0").strip()) or _REMARK.match(line):
            continue
        match = pattern.fullmatch(line)
        start, end = (float(match[n].replace(",", ".")) if match else math.nan for n in (1, 2))
        if match and -0.1 <= min(start, end) <= max(start, end) < math.inf:
            lines.append((max(0.0, start), max(0.0, end), (match[3] or "").strip('" \t')))
        elif lines or odd or re.search(r"\d[.,]\d", line):  # or else it is a heading
            odd.append(number)
        if number == _TELLING_LINES and not _are_labels(lines, len(odd)):
            break
    if not _are_labels(lines, len(odd)):
        raise NoLabelsError("it has no lines of a start, an end and a label")
    if odd:
        raise StethoError(f"line {odd[0]} is not a start, an end and a label")
    return lines


def _of_text(path: Path) -> Reference:
    lines = _lines(path.read_bytes())
    if 2 * sum(bool(_CYCLE.fullmatch(words)) for *_, words in lines) > len(lines):
        if odd := next((each for each in lines if not _CYCLE.fullmatch(each[2])), None):
            raise StethoError(f"the breath at {odd[0]:g} s needs a 0 or 1 for crackles and wheezes")
        return _of_cycles(path, lines)
    touching = sum(abs(one[1] - other[0]) < 0.01 for one, other in pairwise(lines))
    states = [words.removesuffix(".0") for *_, words in lines]
    is_tiled = path.suffix.lower() == ".tsv" or 2 * touching > len(lines)
    if not (is_tiled and 2 * sum(map(str.isdigit, states)) > len(lines)):
        return _of_words(path, lines)
    named = []
    for (start, end, _), state in zip(lines, states, strict=True):
        if state not in _CIRCOR_STATES:
            raise StethoError(f"the state at {start:g} s is {state!r}, and CirCor's are 0 to 4")
        named.append((start, end, _CIRCOR_STATES[state]))
    return _of_states(path, named)


def _of_state_ans(path: Path) -> Reference:
    """Each row is the sample at which a state begins. The first state and the last are cut off."""
    from scipy.io import loadmat

    variables = loadmat(path, simplify_cells=True)
    if not (found := [rows for name, rows in variables.items() if name.startswith("state_ans")]):
        raise NoLabelsError("it has no variable state_ans")
    starts = [(float(np.ravel(at)[0]) / _STATE_ANS_HZ, str(np.ravel(s)[0])) for at, s in found[0]]
    names = {"(N": "noise", "N)": ""}
    lines = [(at, end, names.get(state, state)) for (at, state), (end, _) in pairwise(starts[1:])]
    return _of_states(path, lines)


def _of_wfdb(path: Path, rate_hz: float | None) -> Reference:
    """A note names its sound. A beat without one is the ECG's, and brackets give a mark's edges."""
    import wfdb

    read = wfdb.read_annotations(path)
    if not (hz := read.fs or rate_hz):
        raise StethoError("it states no sample rate")
    times, symbols = (read.sample / hz).tolist(), ["", *read.symbol, ""]
    lines, beats = list[Line](), list[float]()
    for n, (time, symbol, note) in enumerate(zip(times, read.symbol, read.aux_note, strict=True)):
        edges = times[n - (symbols[n] == "(")], times[n + (symbols[n + 2] == ")")]
        if (note := note.strip("\0 ")) and symbol not in "()":
            lines.append((*edges, note))
        if symbol in "NLRBAaJSVrFejnE/fQ" and _mark(0, 0, note).kind not in SOUNDS:
            beats.append(time)
    has_sounds = any(_mark(*each).kind in SOUNDS for each in lines)
    return _of_words(path, lines, () if has_sounds else tuple(beats))


def read_reference(path: Path, rate_hz: float | None = None) -> Reference:
    """`rate_hz` is that of the recording, for WFDB annotations that state none."""
    try:
        if path.stat().st_size > _LARGEST or not path.is_file():
            raise NoLabelsError("it is no file of labels")
        if path.suffix.lower() == ".mat":
            return _of_state_ans(path)
        return _of_wfdb(path, rate_hz) if path.suffix.lower() in WFDB_ENDINGS else _of_text(path)
    except StethoError as error:
        raise type(error)(f"{printable(path)}: {error}") from error
    except OSError as error:
        raise StethoError(f"{printable(path)}: cannot read it: {describe(error)}") from error
    except Exception as error:  # scipy and wfdb raise whatever a damaged file leads them into
        raise StethoError(f"{printable(path)}: its labels are damaged; fetch it again") from error
