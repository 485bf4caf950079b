"""Electrocardiograms, made up, and as they end up in a file of sound."""

import numpy as np
from scipy.signal import butter, sosfilt, sosfiltfilt

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats
from tools.lab.data import devices, noises, splice
from tools.lab.data.noises import Rng, log_uniform
from tools.lab.data.takes import Take

_T = np.arange(-600, 1200) / RATE_HZ  # of one beat, from its R wave


def _wave(at_s: float, width_s: float, height: float, skew: float = 1.0) -> Floats:
    return height * np.exp(-(((_T - at_s) / np.where(at_s > _T, width_s * skew, width_s)) ** 2) / 2)


def _complex(rng: Rng, rr_s: float) -> Floats:
    """P, Q, R, S and T as a sum of bumps (McSharry et al. 2003), in any lead."""
    width_s = log_uniform(rng, 0.006, 0.013) if rng.random() < 0.75 else rng.uniform(0.013, 0.026)
    qrs = _wave(0, width_s, 1, rng.uniform(0.8, 1.6))
    qrs -= _wave(-rng.uniform(2, 3) * width_s, width_s * rng.uniform(0.5, 1), rng.uniform(0, 0.3))
    qrs -= _wave(
        rng.uniform(1.8, 3) * width_s, width_s * rng.uniform(0.7, 1.5), log_uniform(rng, 0.05, 3)
    )
    if rng.random() < 0.25:  # the second R of a bundle branch block
        qrs += _wave(
            rng.uniform(4, 6) * width_s, width_s * rng.uniform(0.8, 1.5), rng.uniform(0.2, 1)
        )
    p_wave = _wave(-rng.uniform(0.12, 0.2), rng.uniform(0.015, 0.03), rng.uniform(0, 0.2))
    t_wave = _wave(
        rng.uniform(0.24, 0.34) * min(rr_s, 1.3) ** 0.5,
        rng.uniform(0.025, 0.05),
        rng.uniform(-0.3, 0.7),
        1.5,
    )
    return (noises.unit_peak(qrs) + p_wave + t_wave) * rng.choice([-1, 1, 1])


def simulated(rng: Rng, seconds: float) -> tuple[Floats, Floats]:
    """Gives the trace, with a QRS complex of about 1, and the times of its beats."""
    bpm = log_uniform(rng, 40, 170)
    rhythm = splice.random_rhythm(rng, seconds + 2, bpm)
    beats = 0.3 + np.cumsum(rhythm.rr_s) - rhythm.rr_s[0] * rng.random()
    beats, out = beats[beats < seconds + 1], np.zeros(round((seconds + 1) * RATE_HZ))
    usual, other, ectopic = (
        _complex(rng, 60 / bpm),
        _complex(rng, 60 / bpm),
        rng.choice([0, 0, 0.2]),
    )
    for beat in beats:
        shape = other if rng.random() < ectopic else usual
        noises.add_at(out, beat + _T[0], rng.normal(1, 0.06) * shape)
    out += log_uniform(rng, 0.02, 0.5) * np.log(noises.wander(rng, out.size, 1, 1))
    muscles = sosfilt(
        butter(2, rng.uniform(60, 300), fs=RATE_HZ, output="sos"), rng.normal(size=out.size)
    )
    out += log_uniform(rng, 0.001, 0.04) * noises.unit_rms(muscles)
    return out + rng.choice([0, log_uniform(rng, 0.005, 0.15)]) * noises.hum(rng, out.size), beats


def as_stored(rng: Rng, trace: Floats) -> Floats:
    """Through a monitor's filter, a sound card's, or one that was meant for heart sounds."""
    low_hz = rng.choice([0.05, 0.5, log_uniform(rng, 1, 30), log_uniform(rng, 15, 30)])
    high_hz = max(rng.choice([35, 45, 100, 150, 400, 900]), 2 * low_hz)
    band = butter(int(rng.integers(1, 5)), (low_hz, high_hz), "bandpass", fs=RATE_HZ, output="sos")
    trace = devices.levelled(
        (sosfilt if rng.random() < 0.5 else sosfiltfilt)(band, trace - trace[0])
    )
    if rng.random() < 0.25:
        trace = devices.slowly_sampled(rng, trace)
    return trace + log_uniform(rng, 1e-5, 5e-3) * rng.standard_normal(trace.size)


def badly_taken(rng: Rng, trace: Floats) -> Floats:
    """With a small, broad or notched QRS complex, among the noise of muscles and electrodes."""
    if rng.random() < 0.4:  # parts of the ventricles are reached late
        lags = np.round(rng.uniform(0.012, 0.07, rng.integers(1, 4)) * RATE_HZ).astype(int)
        trace = trace + sum(rng.uniform(-0.8, 1.2) * np.roll(trace, lag) for lag in lags)
    elif rng.random() < 0.5:
        trace = sosfiltfilt(butter(2, log_uniform(rng, 12, 40), fs=RATE_HZ, output="sos"), trace)
    trace = devices.levelled(trace - np.median(trace))
    trace *= noises.wander(rng, trace.size, 1, rng.uniform(0, 0.25))
    for low_hz, high_hz, most in ((1, 12, 0.25), (8, 50, 0.15), (20, 200, 0.12)):
        band = butter(2, (low_hz, high_hz), "bandpass", fs=RATE_HZ, output="sos")
        noise = noises.unit_rms(sosfilt(band, rng.standard_normal(trace.size)))
        trace += most * log_uniform(rng, 0.05, 1) * noise * noises.wander(rng, trace.size, 2, 0.3)
    return trace


def chest_movement(rng: Rng, take: Take) -> Floats:
    """The slow heave of each beat, which a contact sensor picks up. It is no ECG, and like one."""
    heave = sum(
        _wave(rng.uniform(-0.12, 0.5), rng.uniform(0.02, 0.07), rng.normal()) for _ in range(5)
    )
    out = np.zeros(take.samples.size)
    for s1 in take.sounds[(take.sounds[:, 2] == 0) & (take.sounds[:, 0] > -_T[0]), 0]:
        noises.add_at(out, s1 + _T[0], rng.normal(1, 0.15) * noises.unit_peak(heave))
    return out
