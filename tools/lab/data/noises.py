"""Sounds that are not a heart, at 2 kHz: made here, spoken by espeak-ng, or cut from `train`."""

import io
import shutil
import subprocess
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import soundfile
from scipy.signal import fftconvolve, resample_poly, sosfilt

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.jit import Floats
from tools.lab.data.corpus import Part, Recording, recordings, to_engine_rate

Rng = np.random.Generator
_WORDS = (
    "please breathe in and out slowly now hold it there thank you the doctor will be here in a "
    "moment mama papa bobby dub dub la la ha ha one two three four good morning how do you feel"
)


def log_uniform(rng: Rng, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def unit_rms(x: Floats) -> Floats:
    return x / (float(np.sqrt(np.mean(x**2))) + 1e-12)


def unit_peak(x: Floats) -> Floats:
    return x / (float(np.abs(x).max()) + 1e-12)


def coloured(rng: Rng, count: int) -> Floats:
    """Steady noise with a random, smooth spectrum."""
    size = 1 << (count - 1).bit_length()
    knots = np.geomspace(10, 1000, 9)
    gains_db = rng.uniform(-12, 4) * np.log2(knots) + rng.normal(0, 4, 9)
    if rng.random() < 0.35:
        gains_db -= 18 * np.maximum(0, np.log2(log_uniform(rng, 40, 400) / knots))
    gains = np.interp(np.fft.rfftfreq(size, 1 / RATE_HZ), knots, 10 ** (gains_db / 20))
    spectrum = gains * rng.standard_normal(2 * gains.size).view(complex)
    return unit_rms(np.fft.irfft(spectrum)[:count])


def wander(rng: Rng, count: int, per_s: float, depth: float) -> Floats:
    """A random positive gain that changes about `per_s` times a second."""
    knots = int(count / RATE_HZ * per_s) + 2
    gains = np.exp(depth * rng.standard_normal(knots))
    return np.interp(np.linspace(0, knots - 1, count), np.arange(knots), gains)


def times(seconds: float) -> Floats:
    return np.arange(max(8, round(seconds * RATE_HZ))) / RATE_HZ


def harmonics(rng: Rng, pitch_hz: Floats) -> Floats:
    # A sine in single precision is several times as quick.
    phase = (2 * np.pi * (np.cumsum(pitch_hz) / RATE_HZ % 1)).astype(np.float32)
    out = np.zeros(pitch_hz.size)
    for k in range(1, min(7, int(950 / pitch_hz.max())) + 1):
        out += rng.uniform(0.2, 1) / k * np.sin(k * phase)
    return out


def fade(x: Floats, seconds: float = 0.01) -> Floats:
    ramp = np.minimum(np.arange(x.size), np.arange(x.size)[::-1]) / (seconds * RATE_HZ)
    return x * np.minimum(1.0, ramp)


def knock(rng: Rng) -> Floats:
    decay_s = log_uniform(rng, 0.004, 0.07)
    t = times(5 * decay_s)
    out = rng.uniform(0.1, 1) * rng.standard_normal(t.size) * np.exp(-t / (0.4 * decay_s))
    for _ in range(rng.integers(1, 5)):
        out += np.sin(2 * np.pi * log_uniform(rng, 35, 750) * t) * np.exp(-t / decay_s)
    return out


def tick(rng: Rng) -> Floats:
    t = times(0.06)
    ring = np.sin(2 * np.pi * rng.uniform(150, 900) * t) * np.exp(-t / rng.uniform(0.002, 0.012))
    return ring + rng.standard_normal(t.size) * np.exp(-t / rng.uniform(0.001, 0.008))


def rub(rng: Rng) -> Floats:
    count = times(log_uniform(rng, 0.08, 1.6)).size
    rough = wander(rng, count, rng.uniform(8, 120), rng.uniform(0.3, 1.1))
    return fade(coloured(rng, count) * rough, rng.uniform(0.005, 0.05))


def cough(rng: Rng) -> Floats:
    parts = []
    for _ in range(rng.integers(1, 4)):
        t = times(rng.uniform(0.2, 0.5))
        voice = harmonics(rng, rng.uniform(130, 420) * (1 - 0.4 * t)) * rng.uniform(0, 1.5)
        blast = coloured(rng, t.size) * (np.exp(-t / rng.uniform(0.04, 0.2)) + 0.08)
        parts.append(fade(blast + voice * np.exp(-(((t - rng.uniform(0, 0.25)) / 0.07) ** 2))))
    return np.concatenate(parts)


def call(rng: Rng) -> Floats:
    """A cry, bark, laugh or beep."""
    t = times(log_uniform(rng, 0.08, 1.6))
    arch = np.sin(np.pi * t / t[-1]) * rng.uniform(-0.1, 0.3)
    pitch = log_uniform(rng, 90, 620) * (1 + arch) * wander(rng, t.size, 20, rng.uniform(0, 0.04))
    sound = harmonics(rng, pitch) + rng.uniform(0, 0.3) * coloured(rng, t.size)
    return fade(sound * wander(rng, t.size, 8, 0.4), rng.uniform(0.005, 0.06))


def hum(rng: Rng, count: int) -> Floats:
    return unit_rms(harmonics(rng, np.full(count, rng.choice([50, 60]) + rng.normal(0, 0.1))))


def motor(rng: Rng, count: int) -> Floats:
    """A hum that is not of the mains, so that no notch takes it out."""
    drift = wander(rng, count, 0.5, rng.choice([0, 0.003, 0.01]))
    return unit_rms(harmonics(rng, log_uniform(rng, 35, 260) * drift))


def click(rng: Rng) -> Floats:
    """Of a cable or a metal valve: a few milliseconds long, with a peak of 1."""
    steps = np.arange(14)
    ring = np.cos(rng.choice([0, rng.uniform(0, 2.5)]) * steps)
    shapes = [ring * np.exp(-steps / rng.uniform(0.5, 3)), np.hanning(rng.integers(3, 13))]
    shapes.append(rng.standard_normal(rng.integers(1, 9)))
    return unit_peak(shapes[rng.integers(len(shapes))])


def reverberate(rng: Rng, x: Floats) -> Floats:
    t = times(rng.uniform(0.1, 0.7))
    room = rng.standard_normal(t.size) * np.exp(-6 * t / t[-1]) * rng.uniform(0.03, 0.3)
    room[0] = 1
    wet: Floats = fftconvolve(x, room)[: x.size]
    return wet


def spoken(rng: Rng, count: int) -> list[Floats]:
    if not shutil.which("espeak-ng"):
        raise SystemExit("espeak-ng is missing; install it (Debian: apt-get install espeak-ng)")
    sentences = []
    for _ in range(count):
        voice = f"{rng.choice(['en', 'de', 'es', 'pt', 'fr'])}+{rng.choice(['m', 'f'])}"
        options = ["-v", f"{voice}{rng.integers(1, 6)}", "-p", f"{rng.integers(5, 99)}"]
        options += ["-s", f"{rng.integers(80, 220)}", "-g", f"{rng.choice([0, 0, 15])}"]
        text = " ".join(rng.choice(_WORDS.split(), 16))
        wav = subprocess.run(
            ["espeak-ng", "--stdout", *options, text], check=True, capture_output=True
        ).stdout
        sentences.append(to_engine_rate(*soundfile.read(io.BytesIO(wav))))
    return sentences


def crop(rng: Rng, x: Floats, count: int) -> Floats:
    """A random stretch, mirrored at the ends if `x` is too short."""
    if x.size < count:
        x = np.pad(x, (0, count - x.size), "reflect")
    start = rng.integers(x.size - count + 1)
    return x[start : start + count]


def at_any_speed(rng: Rng, x: Floats, count: int) -> Floats:
    tenths = int(rng.integers(6, 17)) if rng.random() < 0.6 else 10
    x = crop(rng, x, count * tenths // 10 + 1)
    return unit_rms(resample_poly(x - x.mean(), 10, tenths)[:count])


@dataclass(frozen=True)
class Noises:
    speech: list[Floats]
    breaths: list[Floats]
    mishaps: list[Floats]  # loud handling and crying from real recordings
    lungs: list[list[Floats]] = field(default_factory=list)  # with no heart in them, by their set
    rooms: list[Floats] = field(default_factory=list)

    def breathing(self, rng: Rng, count: int) -> Floats:
        """Real breaths, often faster or slower than they were drawn."""
        some = self.lungs[rng.integers(len(self.lungs))]
        return at_any_speed(rng, some[rng.integers(len(some))], count)

    def room(self, rng: Rng, count: int) -> Floats:
        """A chest piece passes little of what is high, and a slower sound is a deeper one."""
        sound = at_any_speed(rng, self.rooms[rng.integers(len(self.rooms))], count)
        if rng.random() < 0.5:
            sound = sosfilt(high_then_low_pass(20, log_uniform(rng, 100, 600), RATE_HZ), sound)
        return unit_rms(sound)

    def _bang(self, rng: Rng) -> Floats:
        """The loudest moment of a room's noise."""
        sound, half = self.room(rng, 3 * RATE_HZ), times(log_uniform(rng, 0.08, 0.8)).size
        return fade(sound[max(0, int(np.abs(sound).argmax()) - half // 2) :][: 2 * half])

    def breath(self, rng: Rng, count: int) -> Floats:
        return unit_rms(crop(rng, self.breaths[rng.integers(len(self.breaths))], count))

    def talk(self, rng: Rng, count: int) -> Floats:
        return unit_rms(crop(rng, self.speech[rng.integers(len(self.speech))], count))

    def _word(self, rng: Rng) -> Floats:
        return fade(self.talk(rng, times(rng.uniform(0.25, 1.8)).size))

    def _mishap(self, rng: Rng) -> Floats:
        return fade(self.mishaps[rng.integers(len(self.mishaps))])

    def _gasp(self, rng: Rng) -> Floats:
        sound = np.diff(self.breath(rng, times(rng.uniform(0.3, 1.5)).size), 2)
        return fade(sound, 0.05)

    def _clatter(self, rng: Rng) -> Floats:
        count = times(rng.uniform(0.3, 1.5)).size
        return fade(scatter(rng, count, knock, rng.uniform(6, 25)) + 0.03 * coloured(rng, count))

    def maker(self, rng: Rng) -> Callable[[Rng], Floats]:
        makers = [knock, knock, tick, rub, rub, cough, cough, call, self._word, self._clatter]
        makers += [self._gasp, self._mishap, self._mishap, self._mishap]
        makers += [self._bang] * 2 if self.rooms else []
        return makers[rng.integers(len(makers))]

    def artifact(self, rng: Rng) -> Floats:
        """One short noise with a peak of 1."""
        sound = self.maker(rng)(rng)
        return unit_peak(reverberate(rng, sound) if rng.random() < 0.3 else sound)


def add_at(out: Floats, at_s: float, sound: Floats) -> None:
    room = out[max(0, round(at_s * RATE_HZ)) :][: sound.size]
    room += sound[: room.size]


def scatter(rng: Rng, count: int, make: Callable[[Rng], Floats], per_s: float) -> Floats:
    out, seconds = np.zeros(count), count / RATE_HZ
    sounds = [unit_peak(make(rng)) for _ in range(rng.integers(2, 8))]
    for _ in range(1 + rng.poisson(per_s * seconds)):
        level = np.exp(0.7 * rng.standard_normal())
        add_at(out, rng.uniform(0, seconds), level * sounds[rng.integers(len(sounds))])
    return out


def breath_noises(lungs: list[Recording]) -> list[Floats]:
    """Without the lowest band, where a breath recording holds its own heart."""
    return [sosfilt(high_then_low_pass(70, 900, RATE_HZ, 4), each.samples()) for each in lungs]


def trimmed(clips: list[Recording]) -> list[Floats]:
    """Without the digital silence that pads a short clip."""
    sounds = (each.samples() for each in clips)
    cut = (np.trim_zeros(np.where(np.abs(x) > 1e-4 * np.abs(x).max(), x, 0)) for x in sounds)
    return [each for each in cut if each.size > RATE_HZ // 2]


def room_noises(part: Part) -> list[Floats]:
    return trimmed([each for each in recordings("room_noises", "train") if part.holds(each)])
