"""Fitting the lung network with torch."""

import time

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from stetho_rt.pulmonary import network
from stetho_rt.pulmonary.features import BINS
from stetho_rt.pulmonary.network import (
    AHEAD,
    DILATIONS,
    LOOKAHEAD,
    TONES,
    TURN,
    WHEEZE,
    WIDTH,
)
from tools.lab.data.takes import UNKNOWN
from tools.lab.training.lungs.examples import Example
from tools.lab.training.lungs.marks import NO, YES

_BATCH, _DROPPED = 16, 0.12
_WRONG = 0.03  # the share of scenes taken to be mislabelled, since not every breath is marked
_ANY_START = 0.3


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


class Network(nn.Module):
    """The twin of `stetho_rt.pulmonary.network`."""

    def __init__(self) -> None:
        super().__init__()
        self.tones = nn.Sequential(
            _Patches(2, TONES[0], (4, 6), (2, 2)),
            _Patches(TONES[0], TONES[1], (3, 4), (1, 2)),
            _Patches(TONES[1], TONES[2], (3, 1), dilation=2),
        )
        self.shape = _Taps(network.PLACES[1] * TONES[2], network.SHAPE)
        self.join = _Taps(network.POOLED, WIDTH)
        self.context = nn.ModuleList(_Taps(WIDTH, WIDTH, 3, d) for d in DILATIONS)
        self.out = nn.Linear(WIDTH, network.OUTPUTS)

    def _dropped(self, x: Tensor) -> Tensor:
        if not self.training:
            return x
        return x * ((torch.rand(len(x), 1, x.shape[2]) > _DROPPED) / (1 - _DROPPED))

    def forward(self, spectra: Tensor) -> Tensor:
        """Row `n` of the result is for step `n - LOOKAHEAD`."""
        tones = self.tones(spectra.permute(0, 3, 1, 2)).permute(0, 2, 3, 1)
        pooled = [self.shape(tones.flatten(2)), tones.amax(2)]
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


def _turn_loss(arrow: Tensor, turning: Tensor, turns: Tensor) -> Tensor:
    """The arrow is to go round once in each breath, and to rest at zero where there is none.

    Where it starts is forgiven in part, since a mark may begin with either half of a breath.
    """
    aim = torch.polar((turning == YES).float(), 2 * torch.pi * turns)
    said = torch.view_as_complex(arrow.contiguous()) * (turning != UNKNOWN)
    agreement = (said * aim.conj()).sum(dim=1)
    best = _ANY_START * (agreement + 1e-6).abs() + (1 - _ANY_START) * agreement.real
    squares = torch.view_as_real(said).square().sum() + (turning == YES).sum()
    return (squares - 2 * best.sum()) / turning.numel()


def _loss(outputs: Tensor, truth: Tensor) -> Tensor:
    """Of each step; and of each scene, whose loudest claim of a wheeze must be true."""
    turn = _turn_loss(outputs[..., TURN:], truth[..., TURN], truth[..., TURN + 1])
    logits, truth = outputs[..., :TURN], truth[..., :TURN]
    known = (truth == YES) | (truth == NO)
    each = functional.binary_cross_entropy_with_logits(logits, truth.clip(0, 1), reduction="none")
    steps = (each * known).sum(dim=(0, 1)) / known[..., 0].numel()
    smooth = functional.avg_pool1d(logits[:, None, :, WHEEZE], 5, 1, 2)[:, 0]
    may_be = truth[..., WHEEZE] >= YES
    has = may_be.any(dim=1)
    counted = torch.where(has[:, None], may_be, known[..., WHEEZE])
    peaks = smooth.masked_fill(~counted, -20).topk(8, dim=1).values.mean(dim=1)
    right = torch.sigmoid(torch.where(has, peaks, -peaks))
    scenes = -torch.log(_WRONG + (1 - _WRONG) * right)
    return torch.cat([steps, turn[None], scenes.mean()[None]])


_WORTH = torch.tensor([1.5, 1.5, 2.5, 0.5, 1.0, 1.2, 0.6])


def _batch(rng: np.random.Generator, examples: list[Example]) -> tuple[Tensor, Tensor]:
    chosen = [examples[i] for i in rng.integers(len(examples), size=_BATCH)]
    spectra, truth = (torch.from_numpy(np.stack([e[k] for e in chosen])).float() for k in range(2))
    # A device's response once more, so that no scene is met twice the same.
    knots = torch.from_numpy(rng.normal(0, 0.12, (_BATCH, 1, 6))).float()
    ripple = functional.interpolate(knots, spectra.shape[2], mode="linear")
    spectra[..., 1] += ripple * (spectra[:, :, :1, 1] != 0)
    spectra *= torch.from_numpy(rng.uniform(0.85, 1.15, (_BATCH, 1, 1, 1))).float()
    for each in spectra:  # another pitch, so that no child is known by theirs
        each[:] = each[:, (np.arange(BINS) - rng.integers(-2, 3)).clip(0, BINS - 1)]
    return spectra, truth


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
    has_bfloat16 = torch.backends.cpu.get_cpu_capability() == "AVX512"  # nearly twice as quick
    for update in range(1, updates + 1):
        spectra, truth = _batch(rng, examples)
        with torch.autocast("cpu", enabled=has_bfloat16):
            outputs = model(spectra)
        loss = _loss(outputs[:, LOOKAHEAD:].float(), truth[:, :-LOOKAHEAD])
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
