"""What a stethoscope does to the sound on its way in."""

import numpy as np
from scipy.ndimage import binary_erosion, maximum_filter1d, uniform_filter1d
from scipy.signal import butter, fftconvolve, iirpeak, istft, lfilter, sosfilt, stft

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.filters.resample import Resampler
from stetho_rt.dsp.jit import Floats
from tools.lab.data import noises
from tools.lab.data.corpus import to_engine_rate
from tools.lab.data.noises import Rng, log_uniform


def device_response(rng: Rng, samples: Floats) -> Floats:
    """A random chest piece and microphone: tilt, ripple, and the edges of a bell or a phone."""
    size = 1 << (samples.size + 1000).bit_length()
    hz, knots = np.fft.rfftfreq(size, 1 / RATE_HZ), np.geomspace(15, 1000, 10)
    gains_db = rng.uniform(-5, 6) * np.log2(knots / 80) + rng.normal(0, 3.5, knots.size)
    response = np.interp(hz, knots, 10 ** (gains_db / 20)).astype(complex)
    if rng.random() < 0.4:
        s = 1j * hz / log_uniform(rng, 25, 160)
        response *= (s**2 / (s**2 + 1.41 * s + 1)) ** rng.integers(1, 3)
    if rng.random() < 0.35:
        s = 1j * hz / log_uniform(rng, 130, 700)
        response /= (s**2 + 1.41 * s + 1) ** rng.integers(1, 3)
    if rng.random() < 0.15:  # a device that samples at 1 kHz or so
        response *= np.clip((rng.uniform(400, 750) - hz) / 50, 0, 1)
    return np.fft.irfft(np.fft.rfft(samples, size) * response)[: samples.size]


def levelled(samples: Floats) -> Floats:
    """Its ordinary peaks are at 1, which is what the distortions below expect."""
    return samples / (np.percentile(np.abs(samples[::3]), 99.5) + 1e-9)


def overdriven(rng: Rng, samples: Floats, drive: float | None = None) -> Floats:
    """Clipping, and then a high-pass, which makes a click of each edge."""
    driven = samples * (drive or log_uniform(rng, 1.3, 10)) + rng.normal(0, 0.15)
    driven = driven.clip(-1, 1) if rng.random() < 0.6 else np.tanh(driven)
    band = high_then_low_pass(log_uniform(rng, 25, 220), rng.uniform(500, 950), RATE_HZ)
    return sosfilt(band, driven - np.median(driven))


def dead_zone(rng: Rng, samples: Floats) -> Floats:
    width = log_uniform(rng, 0.02, 0.25)
    return samples - rng.uniform(0.7, 1) * samples.clip(-width, width)


def ringing(rng: Rng, samples: Floats) -> Floats:
    """A resonance of the tube or the membrane."""
    ring = lfilter(*iirpeak(log_uniform(rng, 45, 500), rng.uniform(2, 12), fs=RATE_HZ), samples)
    return samples + log_uniform(rng, 0.4, 3) * levelled(ring)


def smeared(rng: Rng, samples: Floats) -> Floats:
    """Echoes in a long tube or a soft chest, which make each sound broader."""
    t = noises.times(4 * (decay_s := log_uniform(rng, 0.006, 0.04)))
    echoes = rng.standard_normal(t.size) * np.exp(-t / decay_s)
    return fftconvolve(samples, echoes)[round(decay_s * RATE_HZ / 2) :][: samples.size]


def rattling(rng: Rng, samples: Floats) -> Floats:
    """A part that is not linear in some way. Loud, deep sounds get sharp edges of their own."""
    deep = levelled(
        sosfilt(butter(2, log_uniform(rng, 40, 250), fs=RATE_HZ, output="sos"), samples)
    )
    knots = np.sort(rng.uniform(-1, 1, rng.integers(2, 9))) * log_uniform(rng, 0.15, 1)
    if rng.random() < 0.5:  # it sticks and slips
        bent = np.searchsorted(knots, deep) / knots.size
    else:
        bent = np.interp(deep, knots, np.cumsum(rng.uniform(-0.3, 1, knots.size)))
    band = high_then_low_pass(log_uniform(rng, 70, 400), rng.uniform(550, 950), RATE_HZ)
    return samples + log_uniform(rng, 0.3, 4) * levelled(sosfilt(band, bent - bent[0]))


def strange(rng: Rng, samples: Floats) -> Floats:
    """A device that keeps a heart's rhythm, and little of its timbre."""
    samples = levelled(device_response(rng, samples))
    for distort, chance in ((ringing, 0.3), (smeared, 0.5), (rattling, 0.7)):
        if rng.random() < chance:
            samples = levelled(distort(rng, samples))
    return overdriven(rng, samples) if rng.random() < 0.25 else samples


def buzzing(rng: Rng, samples: Floats) -> Floats:
    """Noise that follows the sound, from a loose part or a coarse codec."""
    level = uniform_filter1d(np.abs(samples), int(rng.integers(3, 60))).clip(0)
    buzz = noises.coloured(rng, samples.size) if rng.random() < 0.5 else rng.normal(size=level.size)
    return samples + log_uniform(rng, 0.05, 0.7) * level ** rng.uniform(1, 1.6) * buzz


def agc(rng: Rng, samples: Floats, most_gain: float | None = None) -> Floats:
    """An automatic gain that falls at once, and rises again between the sounds."""
    decay = np.arange(samples.size) / (log_uniform(rng, 0.06, 0.6) * RATE_HZ)
    floor = 1 / (most_gain or log_uniform(rng, 3, 60))
    peaks = np.maximum.accumulate(np.log(np.abs(samples) + 1e-12) + decay) - decay
    return samples / np.maximum(np.exp(peaks), floor) ** rng.uniform(0.7, 1)


def levelling(rng: Rng, samples: Floats) -> Floats:
    """An automatic gain that follows the mean level, as fast up as down."""
    pole, power = np.exp(-1 / (log_uniform(rng, 0.05, 0.5) * RATE_HZ)), rng.choice([1, 2])
    sizes = np.abs(samples) ** power
    level = lfilter([1 - pole], [1, -pole], sizes, zi=[sizes.mean()])[0] ** (1 / power)
    return samples / (level + log_uniform(rng, 0.002, 0.05)) ** rng.uniform(0.8, 1)


def suppressing(rng: Rng, samples: Floats) -> Floats:
    """Noise suppression that is set so high that it may take a murmur for noise."""
    kind, left = rng.random(), rng.choice([0, log_uniform(rng, 0.005, 0.1)])
    if kind < 0.3:
        width = log_uniform(rng, 0.08, 0.4)
        return samples - (1 - left) * samples.clip(-width, width)
    if kind < 0.45:  # band by band
        spectra = stft(samples, nperseg=64)[2]
        floors = np.percentile(np.abs(spectra), rng.uniform(70, 88), axis=1, keepdims=True)
        gains = np.clip(1 - floors / (np.abs(spectra) + 1e-12), left, 1)
        return istft(spectra * gains, nperseg=64)[1][: samples.size]
    level = uniform_filter1d(np.abs(samples), int(rng.integers(20, 110))).clip(0)
    threshold = rng.uniform(0.2, 0.6) * np.percentile(level, 96) + 1e-9
    openness = np.minimum(level / threshold, 1) ** log_uniform(rng, 3, 60)
    return samples * uniform_filter1d(left + openness, int(rng.integers(6, 50)))


def noise_gate(rng: Rng, samples: Floats) -> Floats:
    """What a device that mutes the quiet parts does. A heart sound peaks near 1."""
    level = maximum_filter1d(np.abs(samples - uniform_filter1d(samples, 80)), 60)
    threshold = min(0.3, rng.uniform(1.2, 2.5) * float(np.percentile(level, 30))) + 1e-6
    openness = np.clip(2 * level / threshold - 1.5, rng.choice([0, 0, 0.02]), 1)
    gated: Floats = samples * np.convolve(openness, np.hanning(50) / 24.5, "same")
    return gated


def quantised(samples: Floats, step: float) -> Floats:
    return np.round(samples / step) * step


def slowly_sampled(rng: Rng, samples: Floats) -> Floats:
    """By a board at 300 to 1,000 Hz, half of which have no filter before their converter."""
    rate_hz = int(rng.choice([300, 333, 400, 500, 500, 1000]))
    padded = np.pad(samples, (0, RATE_HZ // 4), "edge")
    if rng.random() < 0.5:
        slow = np.interp(
            np.arange(0, padded.size, RATE_HZ / rate_hz), np.arange(padded.size), padded
        )
    else:
        down = Resampler(RATE_HZ, rate_hz)
        slow = down.process(padded)[round(down.delay_s * rate_hz) :]
    if rng.random() < 0.5:
        slow = quantised(slow, log_uniform(rng, 0.005, 0.06))
    return to_engine_rate(slow, rate_hz)[: samples.size]


def crackling(rng: Rng, samples: Floats) -> Floats:
    """A worn cable. A heart sound peaks near 1."""
    clicks, seconds = np.zeros(samples.size), samples.size / RATE_HZ
    shapes, swing = [noises.click(rng) for _ in range(rng.integers(1, 5))], rng.uniform(0, 0.6)
    count = 1 + int(log_uniform(rng, 0.3, 6) * seconds)
    times = np.linspace(0, seconds, count) if rng.random() < 0.2 else rng.uniform(0, seconds, count)
    for at in times:
        level = rng.choice([-1, 1]) * np.exp(swing * rng.standard_normal())
        noises.add_at(clicks, at, level * shapes[rng.integers(len(shapes))])
    return samples + log_uniform(rng, 1.5, 25) * clicks


def lung_mode(rng: Rng, samples: Floats) -> Floats:
    """The filter that a stethoscope has for breaths, which takes out most of a heart."""
    order, hz = int(rng.integers(3, 7)), rng.uniform(150, 320)
    return sosfilt(butter(order, hz, "highpass", fs=RATE_HZ, output="sos"), samples)


_DISTORTIONS = (
    (lung_mode, 0.015),
    (ringing, 0.1),
    (smeared, 0.06),
    (rattling, 0.06),
    (dead_zone, 0.04),
    (suppressing, 0.03),
    (overdriven, 0.08),
    (buzzing, 0.08),
    (agc, 0.04),
    (levelling, 0.015),
)


def recorded(rng: Rng, samples: Floats) -> Floats:
    """Through a random device. Digital silence stays so."""
    silent = binary_erosion(samples == 0, np.ones(3), iterations=20)
    if rng.random() < 0.65:
        samples = device_response(rng, samples)
    samples = levelled(samples) * rng.choice([-1, 1])
    for distort, chance in _DISTORTIONS:
        if rng.random() < chance:
            samples = levelled(distort(rng, samples))
    samples = np.where(silent, 0, samples)
    if rng.random() < 0.2:
        samples *= noises.wander(rng, samples.size, rng.uniform(0.2, 1), rng.uniform(0.1, 0.6))
    if rng.random() < 0.1:
        samples += log_uniform(rng, 0.01, 1.5) * noises.hum(rng, samples.size)
    elif rng.random() < 0.04:
        samples += log_uniform(rng, 0.02, 0.4) * noises.motor(rng, samples.size)
    elif rng.random() < 0.1:
        samples = samples.clip(*(np.array([-1, 1]) * log_uniform(rng, 0.25, 2)))
    if rng.random() < 0.25:
        samples += log_uniform(rng, 1e-4, 0.03) * rng.standard_normal(samples.size)
    elif rng.random() < 0.1:
        samples = quantised(samples, log_uniform(rng, 0.003, 0.2))
    if rng.random() < 0.09:
        samples = slowly_sampled(rng, samples)
    elif rng.random() < 0.05:
        samples = crackling(rng, samples)
    return samples * log_uniform(rng, 0.003, 0.5)
