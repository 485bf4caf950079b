"""Fitting the lung network with torch."""

import time

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from stetho_rt.pulmonary import network
from stetho_rt.pulmonary.features import BINS, FINE_BANDS
from stetho_rt.pulmonary.network import (
    AHEAD,
    CRACKLES,
    DILATIONS,
    LOOKAHEAD,
    SHORT,
    TONES,
    WHEEZE,
    WIDTH,
)
from tools.lab.data.takes import UNKNOWN

_BATCH, _DROPPED = 16, 0.12
_WRONG = 0.03  # the share of scenes taken to be mislabelled, since not every breath is marked
Example = tuple[np.ndarray, np.ndarray, np.ndarray, int]


def _delayed(x: Tensor, steps: int) -> Tensor:
    return functional.pad(x[:, : x.shape[1] - steps], (0, 0, steps, 0)) if steps else x


def _folded(weights: Tensor, norm: nn.BatchNorm1d | nn.BatchNorm2d) -> np.ndarray:
    """Rows run by time, then place, then channel. The last is the bias."""
    scale = norm.weight / (norm.running_var + norm.eps).sqrt()
    return torch.vstack([weights * scale, norm.bias - scale * norm.running_mean]).detach().numpy()


class _Patches(nn.Module):
    """A convolution over pitch and the past, on (scene, channel, time, place)."""

    def __init__(self, inputs, outputs, size, stride=(1, 1), dilation=1) -> None:
        super().__init__()
        self.conv = nn.Conv2d(inputs, outputs, size, stride, dilation=(dilation, 1), bias=False)
        self.norm = nn.BatchNorm2d(outputs)
        self.past = (size[0] - 1) * dilation - (stride[0] - 1)

    def forward(self, x: Tensor) -> Tensor:
        return self.norm(self.conv(functional.pad(x, (0, 0, self.past, 0)))).relu_()

    def matrix(self) -> np.ndarray:
        return _folded(self.conv.weight.permute(2, 3, 1, 0).flatten(0, 2), self.norm)


class _Taps(nn.Module):
    """A convolution over the past, on (scene, time, channel). As a product it trains faster."""

    def __init__(self, inputs, outputs, taps=1, dilation=1) -> None:
        super().__init__()
        self.dense = nn.Linear(taps * inputs, outputs, bias=False)
        self.norm = nn.BatchNorm1d(outputs)
        self.delays = [dilation * tap for tap in reversed(range(taps))]

    def forward(self, x: Tensor) -> Tensor:
        taps = torch.cat([_delayed(x, steps) for steps in self.delays], dim=2)
        return self.norm(self.dense(taps.flatten(0, 1))).relu_().unflatten(0, x.shape[:2])

    def matrix(self) -> np.ndarray:
        return _folded(self.dense.weight.T, self.norm)


def _paired(x: Tensor) -> Tensor:
    return x.reshape(len(x), -1, 2 * x.shape[2])


class Network(nn.Module):
    """The twin of `stetho_rt.pulmonary.network`."""

    def __init__(self) -> None:
        super().__init__()
        self.tones = nn.Sequential(
            _Patches(2, TONES[0], (4, 6), (2, 2)),
            _Patches(TONES[0], TONES[1], (3, 4), (1, 2)),
            _Patches(TONES[1], TONES[2], (3, 1), dilation=2),
        )
        self.short = nn.ModuleList(
            [_Taps(2 * FINE_BANDS, SHORT[0], 4), _Taps(2 * SHORT[0], SHORT[1], 2)]
        )
        self.shape = _Taps(network.PLACES[1] * TONES[2], network.SHAPE)
        self.join = _Taps(network.POOLED, WIDTH)
        self.context = nn.ModuleList(_Taps(WIDTH, WIDTH, 3, d) for d in DILATIONS)
        self.out = nn.Linear(WIDTH, network.OUTPUTS)

    def _dropped(self, x: Tensor) -> Tensor:
        if not self.training:
            return x
        return x * ((torch.rand(len(x), 1, x.shape[2]) > _DROPPED) / (1 - _DROPPED))

    def forward(self, spectra: Tensor, fine: Tensor) -> Tensor:
        """Row `n` of the result is for step `n - LOOKAHEAD`."""
        tones = self.tones(spectra.permute(0, 3, 1, 2)).permute(0, 2, 3, 1)
        for layer in self.short:
            fine = layer(_paired(fine))
        short = fine.unflatten(1, (-1, 4))
        pooled = [self.shape(tones.flatten(2)), tones.max(2)[0], short.max(2)[0], short.mean(2)]
        x = self.join(self._dropped(torch.cat(pooled, dim=2)))
        for layer, dilation, ahead in zip(self.context, DILATIONS, AHEAD, strict=True):
            x = _delayed(x, dilation * ahead) + self._dropped(layer(x))
        return self.out(x)

    def arrays(self) -> dict[str, np.ndarray]:
        arrays = {
            name.replace(".", "_"): each.matrix()
            for name, each in self.named_modules()
            if isinstance(each, _Patches | _Taps)
        }
        arrays["shape_0"] = arrays.pop("shape")
        arrays["context"] = np.stack([arrays.pop(f"context_{n}") for n in range(len(DILATIONS))])
        return arrays | {"out": torch.vstack([self.out.weight.T, self.out.bias]).detach().numpy()}


def _loss(logits: Tensor, truth: Tensor) -> Tensor:
    """Of each step; and of each scene, whose loudest claim of a wheeze or crackles must be true."""
    known = truth != UNKNOWN
    each = functional.binary_cross_entropy_with_logits(logits, truth.clip(0), reduction="none")
    steps = (each * known).sum(dim=(0, 1)) / known[..., 0].numel()
    rare = [WHEEZE, CRACKLES]
    smooth = functional.avg_pool1d(logits[..., rare].transpose(1, 2), 5, 1, 2).transpose(1, 2)
    has = (truth[..., rare] == 1).any(dim=1)
    counted = torch.where(has[:, None], truth[..., rare] == 1, known[..., rare])
    peaks = smooth.masked_fill(~counted, -20).topk(4, dim=1).values.mean(dim=1)
    right = torch.sigmoid(torch.where(has, peaks, -peaks))
    scenes = -torch.log(_WRONG + (1 - _WRONG) * right)
    return torch.cat([steps, scenes.mean(dim=0)])


_WORTH = torch.tensor([1.5, 1.5, 2.0, 1.0, 0.4, 0.5, 0.25])


def _batch(rng: np.random.Generator, examples: list[Example]) -> tuple[Tensor, Tensor, Tensor]:
    chosen = [examples[i] for i in rng.integers(len(examples), size=_BATCH)]
    spectra, fine, truth = (
        torch.from_numpy(np.stack([e[k] for e in chosen])).float() for k in range(3)
    )
    # A device's response once more, so that no scene is met twice the same.
    knots = torch.from_numpy(rng.normal(0, 0.12, (_BATCH, 1, 6))).float()
    ripple = functional.interpolate(knots, spectra.shape[2], mode="linear")
    spectra[..., 1] += ripple * (spectra[:, :, :1, 1] != 0)
    spectra *= torch.from_numpy(rng.uniform(0.85, 1.15, (_BATCH, 1, 1, 1))).float()
    for each in spectra:  # another pitch, so that no child is known by theirs
        each[:] = each[:, (np.arange(BINS) - rng.integers(-2, 3)).clip(0, BINS - 1)]
    return spectra, fine, truth


def fit(examples: list[Example], updates: int, seed: int) -> Network:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)
    model = Network().to(memory_format=torch.channels_last)
    rng, losses, began = np.random.default_rng(seed), [], time.monotonic()
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, 5e-3, total_steps=updates, pct_start=0.1
    )
    for update in range(1, updates + 1):
        spectra, fine, truth = _batch(rng, examples)
        loss = _loss(model(spectra, fine)[:, LOOKAHEAD:], truth[:, :-LOOKAHEAD])
        optimiser.zero_grad()
        (loss @ _WORTH).backward()
        nn.utils.clip_grad_norm_(model.parameters(), 2.0)
        optimiser.step()
        schedule.step()
        losses.append(loss.detach().numpy())
        if update % 500 == 0 or update == 50:
            mean, seconds = np.mean(losses[-500:], axis=0).round(3), time.monotonic() - began
            print(f"update {update} after {seconds:.0f} s: losses {mean}", flush=True)
    return model.eval()
