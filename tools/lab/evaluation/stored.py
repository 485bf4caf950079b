"""Whether stored events are known for those of their own sound, and of no other.

Another person's sound is cut to the same length, so that the length tells nothing.
"""

import os
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from scipy.signal import resample_poly

from stetho_rt.events import event_from_json
from stetho_rt.formats.fingerprint import FingerprintLines
from stetho_rt.formats.wav_writer import events_path
from stetho_rt.organs import HEART, LUNGS, Organ
from stetho_rt.review.fit import Fit, fit_of
from stetho_rt.review.parts import Part
from tools.lab.data.corpus import recordings
from tools.lab.evaluation.scoreboard.listeners import checked_out

_SETS = {HEART: ("children", "adults", "stethoscopes"), LUNGS: ("breathing", "icbhi")}
_WITHOUT_FINGERPRINT = {HEART: ("0.1.0", "0.2.0", "0.3.0"), LUNGS: ("0.3.0",)}
_OF_EACH_SET, _OTHERS, _CUT_S = 150, 4, 1.3


def _sounds(folder: Path, organ: Organ) -> list[tuple[Path, str]]:
    """Makes copies, each with its person."""
    chosen = []
    for name in _SETS[organ]:
        every = recordings(name, "test")
        chosen += every[:: -(-len(every) // _OF_EACH_SET)]
    paths = [folder / f"{number}.wav" for number in range(len(chosen))]
    for path, each in zip(paths, chosen, strict=True):
        soundfile.write(path, *soundfile.read(each.path), "FLOAT")
    return [(path, str(each.person_hash)) for path, each in zip(paths, chosen, strict=True)]


def _fit(folder: Path, lines: str, samples: np.ndarray, rate_hz: int, organ: Organ) -> Fit:
    soundfile.write(path := folder / "tried.wav", samples, rate_hz, "FLOAT")
    events_path(path).write_text(lines)
    return fit_of(Part.at(path, organ=organ))


def _fingerprinted(lines: str, samples: np.ndarray, rate_hz: int, organ: Organ) -> str:
    (pieces := FingerprintLines(rate_hz, organ)).take_sound(samples.astype(np.float32))
    events = filter(None, map(event_from_json, lines.splitlines()))
    return "".join(f"{pieces.line(each)}\n" for each in events)


def _tally(sounds: list[tuple[Path, str]], out: Path, organ: Organ, *, new: bool) -> Counter[str]:
    counts, rng = Counter[str](), np.random.default_rng(0)
    read = [(*soundfile.read(path), person) for path, person in sounds]
    for (path, person), (samples, rate_hz, _) in zip(sounds, read, strict=True):
        lines = (out / f"{path.stem}.jsonl").read_text()
        marked = '"type": "sound"' if organ.has_beats else '"type": "finding"'
        if new:
            lines = _fingerprinted(lines, samples, rate_hz, organ)
        elif marked not in lines:  # it has no result to mistake
            continue
        middle, cut = samples.size // 2, round(_CUT_S * rate_hz) + 1
        trials = [
            ("own", samples, rate_hz),
            ("converted", resample_poly(samples / 3, 4, 1), 4 * rate_hz),
            ("cut", np.delete(samples, slice(middle, middle + cut)), rate_hz),
        ]
        others = [
            x for x, hz, who in read if who != person and hz == rate_hz and x.size >= samples.size
        ]
        trials += [
            ("other", others[n][: samples.size], rate_hz)
            for n in rng.permutation(len(others))[:_OTHERS]
        ]
        for name, sound, hz in trials:
            fit = _fit(out, lines, sound, hz, organ)
            counts.update({name: 1, f"{name}_used": fit.in_place})
            counts["other_matched_in_part"] += name == "other" and bool(fit.matches)
            if name == "cut" and new:
                right = len(fit.matches) == 2 and abs(fit.matches[1].shift_s + _CUT_S) < 0.003
                counts["cut_found_within_3_ms"] += right
    return counts


def measure() -> Iterator[dict[str, Any]]:
    for organ in _SETS:
        flags = [] if organ is HEART else [f"--{organ.name}"]
        with tempfile.TemporaryDirectory() as name:
            sounds = _sounds(Path(name), organ)
            for version in _WITHOUT_FINGERPRINT[organ]:
                call = [sys.executable, "-m", "stetho_rt", "analyze", *(p for p, _ in sounds)]
                call += ["--out", out := Path(name, version), *flags]
                with checked_out(version) as release:
                    env = {**os.environ, "PYTHONPATH": str(release)}
                    subprocess.run(call, cwd=release, env=env, check=True, capture_output=True)
                counts = _tally(sounds, out, organ, new=False)
                yield {"events": version, "organ": organ.name, **counts}
            counts = _tally(sounds, out, organ, new=True)
            yield {"events": "fingerprinted", "organ": organ.name, **counts}
