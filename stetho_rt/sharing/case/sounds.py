"""A site's sound in each way that it can be heard, as FLAC: a lossy codec would smear it."""

import io
import math
from typing import NamedTuple, cast

import numpy as np
import soundfile
from scipy.signal import resample_poly

from stetho_rt.dsp.jit import Floats, Singles
from stetho_rt.dsp.validity import hold_over_invalid
from stetho_rt.exam.conclusion import Section
from stetho_rt.formats.audio_file import recording_comment
from stetho_rt.hearing.listening import Listening
from stetho_rt.organs import Organ
from stetho_rt.review.heard_sound import heard_sound
from stetho_rt.review.parts import Part
from stetho_rt.review.playhead import Manner
from stetho_rt.review.recording import Recording
from stetho_rt.sharing.page import PLAYED_HZ, packed

# Bits of what is heard, and the highest rate of the raw sound. At 13 bits the rounding lies 83 dB
# under full scale, and at 9 it lies 59 dB under.
_FIDELITIES = ((13, 8000), (11, 4000), (10, 2000), (9, 2000))


class Sounds(NamedTuple):
    plain: str
    others: dict[str, str]  # have the organ's own rate; the viewer fills in the other samples
    raw: str

    @property
    def size(self) -> int:
        return sum(map(len, (self.plain, self.raw, *self.others.values())))


def _flac(
    samples: Singles | Floats, rate_hz: int, *, peak: float, bits: int, comment: str = ""
) -> str:
    """It keeps so many `bits` under the `peak`, a power of two. The others cost nothing."""
    depth = 16 if 2 ** (bits - 16) <= peak else 24
    step = max(peak * 2.0 ** (1 - bits), 2.0 ** (1 - depth))
    rounded = (np.round(samples / step) * step).clip(-1, 1 - step)
    made = io.BytesIO()
    with soundfile.SoundFile(made, "w", rate_hz, 1, f"PCM_{depth}", format="FLAC") as file:
        if comment:
            file.comment = comment
        file.write((rounded.astype(float) * 2**31).astype(np.int32))
    return packed(made.getvalue())


def _heard(section: Section, *, slow: bool = False, reduced: bool = False) -> Singles:
    excerpt, manner = section.excerpt, Manner(times_as_long=2 if slow else 1)
    span, how = (excerpt.start, excerpt.end), Listening(reduce_noise=reduced)
    blocks = heard_sound(excerpt.recording.waveform, section.organ, span, manner, how)
    return np.concatenate([*blocks, [0]], dtype=np.float32)


def _other_ways(section: Section) -> dict[str, Singles]:
    """An organ with a band of its own gets no noise reduction."""
    ways = {"slow": _heard(section, slow=True)}
    if not section.organ.band_hz:
        ways["reduced"] = _heard(section, reduced=True)
        ways["slow reduced"] = _heard(section, slow=True, reduced=True)
    step = PLAYED_HZ // section.organ.trace.rate_hz
    return {name: samples[::step] for name, samples in ways.items()}


def _raw(section: Section) -> tuple[Floats, Part]:
    excerpt = section.excerpt
    recording = cast(Recording, excerpt.recording)
    samples = np.concatenate([*recording.raw_blocks(excerpt.start, excerpt.end), [0.0]])
    hold_over_invalid(samples := samples[: max(1, samples.size - 1)], 0.0)
    return samples, recording.parts_between(excerpt.start, excerpt.end)[0]


def _raw_flac(samples: Floats, part: Part, organ: Organ, highest_hz: int) -> str:
    """It is neither filtered nor levelled. Unless it is resampled, 16-bit sound stays exact."""
    rate_hz = min(part.sample_rate, max(highest_hz, organ.trace.rate_hz))
    if rate_hz < part.sample_rate:
        samples = resample_poly(samples, rate_hz, part.sample_rate, padtype="edge")
    peak = 2.0 ** math.ceil(math.log2(max(np.abs(samples).max(), 2**-23)))
    samples, peak = samples / max(1.0, peak), min(1.0, peak)
    is_16_bit = not np.any(samples * 2**15 % 1)
    bits = 16 + round(math.log2(peak)) if is_16_bit else 16
    comment = recording_comment(part.tuning, organ)
    return _flac(samples, rate_hz, peak=peak, bits=bits, comment=comment)


def sounds_of(section: Section, room: float) -> Sounds:
    """Gives the finest that fit in so many characters, or else the smallest."""
    plain, others, raw = _heard(section), _other_ways(section), _raw(section)
    for bits, raw_hz in _FIDELITIES:
        sounds = Sounds(
            _flac(plain, PLAYED_HZ, peak=1, bits=bits),
            {name: _flac(each, PLAYED_HZ, peak=1, bits=bits) for name, each in others.items()},
            _raw_flac(*raw, section.organ, raw_hz),
        )
        if sounds.size <= room:
            break
    return sounds
