"""Fitting the denoiser with torch. The first half is the twin of `stetho_rt.hearing`."""

import time
from pathlib import Path

import numpy as np
import torch
from scipy.signal import lfilter
from torch import Tensor, nn
from torch.nn import functional

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.hearing.denoiser import HOP_S, HOPS, windows
from stetho_rt.hearing.network import (
    BINS,
    BRIEF_BINS,
    FAINTEST,
    LEAST_GAIN,
    MEMORIES,
    POWERS,
    WIDTH,
)
from tools.lab.training.denoiser.mixing import Batch, batch
from tools.lab.training.denoiser.muon import Muon
from tools.lab.training.denoiser.sounds import Sounds

_HOP = round(HOP_S * RATE_HZ)
_FRAME = HOPS * _HOP
_ANALYSIS, _SYNTHESIS, _BRIEF = (torch.from_numpy(each).float() for each in windows(_HOP))
_GOOD_ENOUGH = (
    0.1  # an error of this share of the heart's power; with less, the easy scenes would rule
)
_REMOVING = 3.0  # costs so many times as much as leaving
_QUIET, _IN_QUIET = 0.2, 12.0  # under such a noise, losing a sign costs so many times as much
_MASKING = 0.3  # a sign is half heard beside this share of the noise's power
# A gain that comes and goes would make beats, and a low one would cost a heart that is not known.
_WITHOUT_HEART = 0.45
_WORTH = torch.tensor([1.0, 1.0, 12.0, 50.0])
_RATES = (2e-3, 3e-3)  # of AdamW, and of Muon


def _frames(sounds: Tensor) -> Tensor:
    return functional.pad(sounds, (_FRAME - _HOP, 0)).unfold(-1, _FRAME, _HOP)


def _spectra(sounds: Tensor) -> Tensor:
    return torch.fft.rfft(_frames(sounds) * _ANALYSIS)


def _power(spectra: Tensor) -> Tensor:
    return spectra.real**2 + spectra.imag**2


def _running_mean(values: Tensor, memory: int) -> Tensor:
    kept = 1 - 1 / memory
    remembered = 1 - kept ** np.arange(1, values.shape[1] + 1)[:, None]
    return torch.from_numpy(lfilter([1 - kept], [1, -kept], values, axis=1) / remembered).float()


def _features(sounds: Tensor) -> Tensor:
    frames, whole = _frames(sounds), _power(_spectra(sounds)[..., :BINS])
    looks = (frames[..., -_HOP - back :][..., :_HOP] * _BRIEF for back in (0, _HOP // 2))
    powers = torch.cat([whole, *(_power(torch.fft.rfft(x)[..., :BRIEF_BINS]) for x in looks)], -1)
    level = _running_mean(whole.sum(-1, keepdim=True).sqrt(), MEMORIES[0])
    values = (powers / (level**2 + 1e-30) + FAINTEST).log()
    changes = ((values - _running_mean(values, memory)) / 2 for memory in MEMORIES)
    return torch.stack([values / 4 + 2, *changes], -2)


def reduced(sounds: Tensor, gains: Tensor) -> Tensor:
    """It lacks the last hop."""
    played = torch.fft.irfft(_spectra(sounds) * gains)[..., -2 * _HOP :] * _SYNTHESIS
    return (played[:, 1:, :_HOP] + played[:, :-1, _HOP:]).flatten(1)


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.input, self.head = nn.Linear(3 * POWERS, WIDTH), nn.Linear(WIDTH, WIDTH)
        self.first, self.second = (nn.LSTM(WIDTH, WIDTH, batch_first=True) for _ in range(2))
        self.out = nn.Linear(WIDTH, 4 * BINS)
        self.out.weight.data *= 0.3
        self.out.bias.data[:BINS] = 1

    def forward(self, sounds: Tensor) -> Tensor:
        """Gives a gain for each frame and bin."""
        features = _features(sounds)
        quick = self.training and torch.backends.cpu.get_cpu_capability() == "AVX512"
        with torch.autocast("cpu", enabled=quick):
            x = self.input(features.flatten(-2)).relu()
            for layer in (self.first, self.second):
                x = x + layer(x)[0]
            sums = self.out(self.head(x).relu())
        sums = sums.float().unflatten(-1, (4, BINS))
        odds = sums[..., 0, :] + (sums[..., 1:, :] * features[..., :BINS]).sum(-2)
        gains = LEAST_GAIN + (1 - LEAST_GAIN) * odds.sigmoid()
        return torch.cat([gains, gains[..., -1:].expand(-1, -1, _FRAME // 2 + 1 - BINS)], -1)

    def arrays(self) -> dict[str, np.ndarray]:
        """Each matrix has a row for each input, and then its bias."""
        rows = {}
        for name, x in self.named_children():
            if isinstance(x, nn.LSTM):
                rows[name] = [x.weight_ih_l0.T, x.weight_hh_l0.T, x.bias_ih_l0 + x.bias_hh_l0]
            else:
                rows[name] = [x.weight.T, x.bias]
        return {name: torch.vstack(each).detach().half().numpy() for name, each in rows.items()}


def kept_of(signs: Tensor, gains: Tensor) -> Tensor:
    """Gives the share of each that is let through, or 1 where there is none."""
    powers = _power(_spectra(signs))
    return ((gains * powers).sum((1, 2)) + 1e-3) / (powers.sum((1, 2)) + 1e-3)


def _loss(model: Network, scenes: Batch) -> Tensor:
    """Of the waveform in dB; of compressed spectra, where soft sounds count; of the signs that
    could be heard over the noise; and of any pattern that is cut into a noise with no heart.
    """
    mixed = scenes.heart + scenes.noise
    gains, heard = model(mixed * scenes.level), (scenes.level > 0).float()
    mixed, heart = mixed * heard, scenes.heart * heard
    errors = (reduced(mixed, gains) - heart[:, :-_HOP]).square().mean(dim=1)
    spectra, own, sign = (_spectra(each) for each in (mixed, heart, scenes.sign * heard))
    before, wanted, sign = (
        (_power(spectra) + 1e-6) ** 0.2,
        (_power(own) + 1e-6) ** 0.2,
        _power(sign),
    )
    excess = gains**0.4 * before - wanted
    compressed = (excess.square() * torch.where(excess < 0, _REMOVING, 1.0)).mean((1, 2))
    audible, sign = sign / (sign + _MASKING * _power(spectra - own) + 1e-4), sign.sqrt()
    lost = (((1 - gains) * audible * sign).sum((1, 2)) / (sign.sum((1, 2)) + 1)).square()
    lost = lost * torch.where(scenes.noise.std(dim=1) < _QUIET, _IN_QUIET, 1.0)
    uneven = ((gains - _WITHOUT_HEART).square() * before**3).sum((1, 2)) / (before**3).sum((1, 2))
    has_heart = scenes.heart.any(dim=1)
    parts = torch.stack([10 * (errors + _GOOD_ENOUGH).log10(), compressed, lost]) * has_heart
    return torch.vstack([parts, uneven * ~has_heart]).mean(dim=1)


def fit(pool: list[Sounds], updates: int, seed: int, checkpoint: Path) -> Network:
    """It goes on from any checkpoint. Muon, for the inner matrices, learns faster than Adam."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)
    model, rng, losses, began = Network(), np.random.default_rng(seed), [], time.monotonic()
    inner = {
        x: None for name, x in model.named_parameters() if x.ndim == 2 and name != "out.weight"
    }
    optimisers = (
        torch.optim.AdamW([x for x in model.parameters() if x not in inner], fused=True),
        Muon([*inner]),
    )
    done = 0
    if checkpoint.exists():
        done, state = torch.load(checkpoint)
        model.load_state_dict(state)
        rng = np.random.default_rng([seed, done])
    for update in range(done + 1, updates + 1):
        loss = _loss(model, batch(rng, pool))
        model.zero_grad()
        (loss @ _WORTH).backward()
        nn.utils.clip_grad_norm_(model.parameters(), 5.0)
        for optimiser, rate in zip(optimisers, _RATES, strict=True):
            share = min((update - done) / 20, 1, (1.006 - update / updates) / 0.6)
            optimiser.param_groups[0]["lr"] = rate * share
            optimiser.step()
        losses.append(loss.detach().numpy())
        if update % 500 == 0:
            mean, seconds = np.mean(losses[-500:], axis=0).round(3), time.monotonic() - began
            print(f"update {update} after {seconds:.0f} s: losses {mean}", flush=True)
            torch.save((update, model.state_dict()), checkpoint)
    return model.eval()
