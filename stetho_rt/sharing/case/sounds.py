"""A site's sound in each way that it can be heard, as FLAC: a lossy codec would smear it."""

import io
import math
from typing import cast

import numpy as np
import soundfile
from scipy.signal import resample_poly

from stetho_rt.dsp.jit import Singles
from stetho_rt.dsp.validity import hold_over_invalid
from stetho_rt.exam.conclusion import Section
from stetho_rt.formats.audio_file import recording_comment
from stetho_rt.hearing.listening import Listening
from stetho_rt.review.heard_sound import heard_sound
from stetho_rt.review.playhead import Manner
from stetho_rt.review.recording import Recording
from stetho_rt.sharing.page import PLAYED_HZ, Json, packed

_HEARD_BITS = 13  # the rest is inaudible under a levelled sound, and would not compress


def _flac(samples: Singles, rate_hz: int, *, peak: float, bits: int, comment: str = "") -> str:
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


def _heard(section: Section, *, slow: bool, reduced: bool, step: int) -> str:
    """With a `step`, it has only each so many samples, and the viewer fills in the others."""
    excerpt, manner = section.excerpt, Manner(times_as_long=2 if slow else 1)
    span, how = (excerpt.start, excerpt.end), Listening(reduce_noise=reduced)
    blocks = heard_sound(excerpt.recording.waveform, section.organ, span, manner, how)
    return _flac(np.concatenate([*blocks, [0]])[::step], PLAYED_HZ, peak=1, bits=_HEARD_BITS)


def plain_sound(section: Section) -> str:
    return _heard(section, slow=False, reduced=False, step=1)


def other_sounds(section: Section) -> Json:
    """An organ with a band of its own gets no noise reduction."""
    step = PLAYED_HZ // section.organ.trace.rate_hz
    ways = {"slow": (True, False)}
    if not section.organ.band_hz:
        ways |= {"reduced": (False, True), "slow reduced": (True, True)}
    return {name: _heard(section, slow=a, reduced=b, step=step) for name, (a, b) in ways.items()}


def raw_sound(section: Section) -> str:
    """It is neither filtered nor levelled. Over `PLAYED_HZ` it is resampled to that."""
    excerpt = section.excerpt
    recording = cast(Recording, excerpt.recording)
    part = recording.parts_between(excerpt.start, excerpt.end)[0]
    samples = np.concatenate([*recording.raw_blocks(excerpt.start, excerpt.end), [0.0]])
    hold_over_invalid(samples := samples[: max(1, samples.size - 1)], 0.0)
    if (rate_hz := min(part.sample_rate, PLAYED_HZ)) < part.sample_rate:
        samples = resample_poly(samples, rate_hz, part.sample_rate, padtype="edge")
    peak = 2.0 ** math.ceil(math.log2(max(np.abs(samples).max(), 2**-23)))
    samples, peak = samples / max(1.0, peak), min(1.0, peak)
    bits = 16 + round(math.log2(peak)) if _is_16_bit(samples) else 16
    comment = recording_comment(part.tuning, section.organ)
    return _flac(samples, rate_hz, peak=peak, bits=bits, comment=comment)


def _is_16_bit(samples: Singles) -> bool:
    return not np.any(samples * 2**15 % 1)
