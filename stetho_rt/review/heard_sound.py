"""A stretch as review plays it, for a small file that any player takes at a good level."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from stetho_rt.dsp.jit import Singles
from stetho_rt.errors import StethoError
from stetho_rt.formats.audio_file import HEARD
from stetho_rt.formats.wav_writer import WavWriter
from stetho_rt.hearing.heard import LOWEST_RATE_HZ, Heard
from stetho_rt.hearing.listening import CEILING, Listening
from stetho_rt.organs import Organ
from stetho_rt.results.waveform import Waveform, usual_reach
from stetho_rt.review.playhead import Manner, Playhead
from stetho_rt.storage import output

_FULL_SCALE = 0.95
_SAMPLED_S = 30.0  # from the middle, to find the level
_CLEAR_OF_LIMITER_DB = -40.0
_BLOCKS_AT_A_TIME = 64


def heard_sound(
    waveform: Waveform, organ: Organ, span: tuple[float, float], manner: Manner, how: Listening
) -> Iterator[Singles]:
    """Gives blocks at `LOWEST_RATE_HZ`. The usual sounds nearly fill the scale, at any volume."""
    manner = replace(manner, loop=False, reduce_noise=how.reduce_noise and not organ.band_hz)

    def blocks(at: float, volume_db: float, seconds: float = np.inf) -> Iterator[Singles]:
        settings = replace(how, volume_db=volume_db, reduce_noise=False)
        playhead, heard = Playhead(waveform, *span, at), Heard(hz, settings, organ.band_hz)
        while playhead.position < min(playhead.last, (at + seconds) * hz):
            some = (playhead.next_block(manner) for _ in range(_BLOCKS_AT_A_TIME))
            yield heard.push(np.concatenate([each for each in some if each is not None]))
        yield heard.finish()

    hz, middle = waveform.rate_hz, max(span[0], (sum(span) - _SAMPLED_S) / 2)
    sample = np.abs(np.concatenate([*blocks(middle, _CLEAR_OF_LIMITER_DB, _SAMPLED_S), [0]]))
    each_second = np.arange(0, sample.size, LOWEST_RATE_HZ * manner.times_as_long)
    reach = usual_reach(np.maximum.reduceat(sample, each_second))
    for block in blocks(span[0], _CLEAR_OF_LIMITER_DB + 20 * np.log10(CEILING / reach)):
        yield block * np.float32(_FULL_SCALE / CEILING)


def save_heard(path: Path, blocks: Iterator[Singles], seconds: float) -> Path:
    """Returns the name that it got."""
    if 2 * LOWEST_RATE_HZ * seconds >= 2**32 - 4096:
        raise StethoError("a WAV file holds 4 GB at most; select less")
    with output.saving(path, output.Kind("a sound")) as draft:
        wav = WavWriter(draft.unfinished, LOWEST_RATE_HZ, "int16", HEARD)
        try:
            for block in blocks:
                wav.write(block)
        finally:
            wav.close()
    return draft.saved
