"""The stages from 2 kHz samples to the network's features, fused into one kernel."""

import math

import numpy as np

from stetho_rt.cardiac.tracking import features, wavelet_energy
from stetho_rt.dsp import alternation, clicks, spikes
from stetho_rt.dsp.clock import FRAME, FRAMES_PER_S, RATE_HZ
from stetho_rt.dsp.envelopes import bands, hilbert, homomorphic, periodicity
from stetho_rt.dsp.filters import hum, sos
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.input_checks import WIDE_BAND_HZ
from stetho_rt.dsp.jit import Floats, Record, Records, boxed, kernel, layout, new_record

HEART_BAND_HZ = (25.0, 400.0)  # `pcgcleaner` and `hilbert-envelope-features`
DELAY_S = clicks.DELAY / RATE_HZ  # of every output; the delays below come on top
CLEAN_DELAY_FRAMES = spikes.DELAY // FRAME
HILBERT_DELAY_FRAMES = CLEAN_DELAY_FRAMES + hilbert.DELAY // FRAME
ENVELOPE_DELAY_FRAMES = HILBERT_DELAY_FRAMES + homomorphic.DELAY // FRAME

_ENERGIES = _SPECTRUM = features.first("spectrum")
_GROUPS = features.SIZES["spectrum"]
_WAVELETS, _HILBERT = features.first("wavelets"), features.first("hilbert")
_ENVELOPE, _EXPECTED = features.first("envelope"), features.first("expected_envelope")
_PERIODICITY, _PERIOD = features.first("periodicity"), features.first("period")
_WAVELET_RATIO, _SPIKE = features.first("wavelet_ratio"), features.first("spike")
_SIMILARITY, _ALTERNATION = features.first("similarity"), features.first("alternation")
_MEAN_FRAMES = 5 * FRAMES_PER_S // 2
_FLOOR_SHARE = 1e-6  # of the mean total energy, so that a band which a device lacks stays flat
# Of the recent peak, so that a device which mutes between beats looks like a quiet one.
_PEAK_FLOOR_SHARE, _PEAK_DECAY = 5e-8, 0.965
_SILENT = 1e-20
_RINGING_FRAMES = FRAMES_PER_S  # after which a click has left the band-pass
_FORGET_AFTER_SILENT_FRAMES = 5 * FRAMES_PER_S // 2

OUTPUT = layout(
    features=("f4", features.COUNT),
    wide=("f4", FRAME),  # without hum, but with its clicks: this is what the windows draw
    clean=("f4", FRAME),  # heart band without spikes
    hilbert=("f4", FRAME),
    envelope=("f4", homomorphic.PER_FRAME),
    bands=("f4", bands.COUNT),  # natural logarithm of energy
    wavelet_ratio="f4",
    periodicity="f4",
    click="?",  # removed before any other stage
    spike="?",
    silent="?",
)
STATE = layout(
    clicks=clicks.STATE,
    click_residual=("f8", FRAME),  # what the declicker removed
    residual_filter=sos.STATE,
    ringing_frames="i8",
    wide=sos.STATE,
    hum=hum.STATE,
    heart=sos.STATE,
    spikes=spikes.STATE,
    waveforms=alternation.STATE,
    hilbert=hilbert.STATE,
    homomorphic=homomorphic.STATE,
    bands=bands.STATE,
    wavelets=wavelet_energy.STATE,
    rhythm=periodicity.STATE,
    frame=("f8", FRAME),
    hilbert_envelope=("f8", FRAME),
    envelope=("f8", homomorphic.PER_FRAME),
    energies=("f8", _ENERGIES),
    mean_logs=("f8", _ENERGIES),
    mean_log_total="f8",
    peak="f8",
    heard_frames="i8",
    silent_frames="i8",
    filled="i8",
    frames="i8",
)


def new_state(band_hz: tuple[float, float] = WIDE_BAND_HZ, mains_hz: float | None = None) -> Record:
    wide_band = high_then_low_pass(*band_hz, RATE_HZ, 2, 4)
    heart_band = high_then_low_pass(*HEART_BAND_HZ, RATE_HZ)
    return new_record(
        STATE,
        clicks=clicks.new_state(heart_band),
        residual_filter=sos.new_state(wide_band, at_rest=True),
        wide=sos.new_state(wide_band),
        hum=hum.new_state(mains_hz),
        heart=sos.new_state(heart_band),
        homomorphic=homomorphic.new_state(),
        rhythm=periodicity.new_state(),
    )


@kernel
def _clip(value: float) -> float:
    return min(4.0, max(-4.0, value))


@kernel
def _fill_features(state: Record, out: Record) -> None:
    """Features that depend neither on the level nor, much, on the device's response."""
    energies, row = state.energies, out.features
    total = 0.0
    for k in range(bands.COUNT):
        total += energies[k]
    out.silent = total < _SILENT
    state.silent_frames = state.silent_frames + 1 if out.silent else 0
    if state.silent_frames == _FORGET_AFTER_SILENT_FRAMES:
        state.heard_frames, state.peak = 0, 0.0
        periodicity.restart(state.rhythm)
    if out.silent and not state.heard_frames:
        for k in range(features.COUNT):
            row[k] = -4.0 if k < _SPECTRUM + _GROUPS else 0.0
        for k in range(bands.COUNT):
            out.bands[k] = math.log(_SILENT)
        return
    state.heard_frames += 1
    state.peak = max(total, state.peak * _PEAK_DECAY)
    floor = _PEAK_FLOOR_SHARE * state.peak
    # The first frames hold the filters' own rise, so early weights favour what came later.
    rate = max(2 / (state.heard_frames + 1), 1 / _MEAN_FRAMES)
    state.mean_log_total += rate * (math.log(total + bands.COUNT * floor) - state.mean_log_total)
    floor += _FLOOR_SHARE * math.exp(state.mean_log_total)
    for k in range(_ENERGIES):
        log = math.log(energies[k] + floor)
        state.mean_logs[k] += rate * (log - state.mean_logs[k])
        row[k] = _clip((log - state.mean_logs[k]) / 2)
        if k < bands.COUNT:
            out.bands[k] = log
    size = bands.COUNT // _GROUPS
    for group in range(_GROUPS):
        mean = 0.0
        for k in range(group * size, (group + 1) * size):
            mean += out.bands[k] / size
        row[_SPECTRUM + group] = _clip((mean - state.mean_log_total + 3 + group) / 4)

    rhythm = state.rhythm
    periodicity.process(rhythm, math.sqrt(state.envelope[homomorphic.PER_FRAME // 2]))
    row[_ENVELOPE] = rhythm.score
    row[_EXPECTED] = rhythm.expected
    row[_PERIODICITY] = 2 * rhythm.strength
    row[_PERIOD] = math.log(rhythm.period / 35)
    row[_WAVELET_RATIO] = _clip(math.log(state.wavelets.ratio + 0.2))
    row[_SPIKE] = 1.0 if out.spike else -1.0 if out.click else 0.0
    row[_SIMILARITY] = state.waveforms.similarity[0]
    row[_SIMILARITY + 1] = state.waveforms.similarity[1]
    row[_ALTERNATION] = 2 * state.waveforms.alternation


@kernel
def _process_frame(state: Record, out: Record) -> None:
    frame = state.frame
    out.click = clicks.process(state.clicks, frame, state.click_residual)
    sos.process(state.wide, frame)
    hum.process(state.hum, frame)
    state.ringing_frames = _RINGING_FRAMES if out.click else max(0, state.ringing_frames - 1)
    if state.ringing_frames:
        sos.process(state.residual_filter, state.click_residual)
    for i in range(FRAME):
        out.wide[i] = frame[i] + state.click_residual[i]
    # These two come before the spike remover, because a spike is evidence for the gate.
    bands.process(state.bands, frame)
    wavelet_energy.process(state.wavelets, frame)

    sos.process(state.heart, frame)
    out.spike = spikes.process(state.spikes, frame)
    alternation.process(state.waveforms, frame)
    hilbert.process(state.hilbert, frame, state.hilbert_envelope)
    homomorphic.process(state.homomorphic, state.hilbert_envelope, state.envelope)
    power = 0.0
    for i in range(FRAME):
        out.clean[i] = frame[i]
        out.hilbert[i] = state.hilbert_envelope[i]
        power += state.hilbert_envelope[i] ** 2 / FRAME
    for i in range(homomorphic.PER_FRAME):
        out.envelope[i] = state.envelope[i]

    for k in range(bands.COUNT):
        state.energies[k] = state.bands.energy[k]
    for k in range(wavelet_energy.SOUND_BANDS):
        state.energies[_WAVELETS + k] = state.wavelets.sound_energy[k]
    state.energies[_HILBERT] = power
    _fill_features(state, out)
    out.wavelet_ratio = state.wavelets.ratio
    out.periodicity = state.rhythm.strength


@kernel
def process(box: Records, samples: Floats, ring: Records) -> None:
    """Write frame `n` to `ring[n % len(ring)]`. `state.frames` counts them."""
    state = box[0]
    for i in range(samples.size):
        state.frame[state.filled] = samples[i]
        state.filled += 1
        if state.filled == FRAME:
            _process_frame(state, ring[state.frames % ring.size])
            state.filled = 0
            state.frames += 1


def frames_of(samples: Floats) -> Records:
    """Every whole frame of a 2 kHz signal, from a fresh state, and without `DELAY_S`."""
    padded = np.pad(samples, (0, clicks.DELAY), "edge")
    frames = np.zeros(padded.size // FRAME, OUTPUT)
    process(boxed(new_state()), padded, frames)
    return frames[clicks.DELAY // FRAME :]
