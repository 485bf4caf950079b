"""Fitting the tracker's network with torch."""

import time
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from stetho_rt.cardiac.tracking import network
from stetho_rt.cardiac.tracking.features import COUNT as FEATURES
from tools.lab.data import scenes
from tools.lab.data.takes import UNKNOWN

_BATCH = 24
_WEIGHT_DECAY = 0.05
_EARLY_LOOKAHEAD = 4  # of a second, throw-away output that teaches the first LSTM directly
_WRONG_LABELS = 0.01  # the share of labels taken to be noise, which bounds the loss of each
_CARRIED = 6  # scenes of each batch that start from another's memory, as in a long run
_REPORT_EVERY = 250
Memory = tuple[Tensor, ...]


def _delayed(x: Tensor, frames: int) -> Tensor:
    return functional.pad(x, (0, 0, 0, 0, frames, 0))[: len(x)]


class Tracker(nn.Module):
    """The twin of `stetho_rt.cardiac.network`. Tensors are (time, scene, channel)."""

    def __init__(self) -> None:
        super().__init__()
        self.conv = nn.Linear(network.SPAN * FEATURES, network.CONV)
        self.first = nn.LSTM(network.CONV, network.FIRST)
        self.second = nn.LSTM(network.FIRST + network.CONV, network.SECOND)
        self.head = nn.Linear(network.SECOND + network.FIRST, network.HEAD)
        self.out = nn.Linear(network.HEAD, network.OUTPUTS)
        self.early = nn.Linear(network.FIRST, network.OUTPUTS)

    @torch.no_grad()
    def start_from(self, arrays: dict[str, np.ndarray]) -> None:
        """The inverse of `arrays`."""
        for name, array in arrays.items():
            layer, matrix = getattr(self, name), torch.from_numpy(array).float()
            if isinstance(layer, nn.Linear):
                layer.weight.copy_(matrix[:-1].T)
                layer.bias.copy_(matrix[-1])
            else:
                layer.weight_ih_l0.copy_(matrix[: layer.input_size].T)
                layer.weight_hh_l0.copy_(matrix[layer.input_size : -1].T)
                layer.bias_ih_l0.copy_(matrix[-1])
                layer.bias_hh_l0.zero_()

    def forward(self, x: Tensor, memory: Memory | None = None) -> tuple[Tensor, Tensor, Memory]:
        window = torch.cat([_delayed(x, age) for age in reversed(range(network.SPAN))], dim=2)
        conv = self.conv(window).relu()
        first, first_memory = self.first(conv, memory and memory[:2])
        joined = torch.cat([first, _delayed(conv, network.CONV_DELAY)], dim=2)
        second, second_memory = self.second(joined, memory and memory[2:])
        head = self.head(torch.cat([second, _delayed(first, network.FIRST_DELAY)], dim=2)).relu()
        return self.out(head), self.early(first), (*first_memory, *second_memory)

    def arrays(self) -> dict[str, np.ndarray]:
        """The weights as the engine's kernel wants them."""
        p = {name: value.detach().numpy() for name, value in self.named_parameters()}
        arrays = {
            n: np.vstack([p[f"{n}.weight"].T, p[f"{n}.bias"]]) for n in ("conv", "head", "out")
        }
        for n in ("first", "second"):
            bias = p[f"{n}.bias_ih_l0"] + p[f"{n}.bias_hh_l0"]
            arrays[n] = np.vstack([p[f"{n}.weight_ih_l0"].T, p[f"{n}.weight_hh_l0"].T, bias])
        return {name: array.astype(np.float16) for name, array in arrays.items()}


def _losses(logits: Tensor, truth: Tensor, lookahead: int) -> Tensor:
    """The losses for phase and artifact."""
    logits, truth = logits[lookahead:], truth[:-lookahead]
    known = (truth != UNKNOWN).float()
    phases = truth[..., scenes.PHASE].clamp(min=0)[..., None]
    probabilities = logits[..., : network.PHASES].transpose(1, 2).softmax(1).transpose(1, 2)
    artifact = (logits[..., network.ARTIFACT] * (2 * truth[..., scenes.ARTIFACT] - 1)).sigmoid()
    right = torch.stack([probabilities.gather(2, phases)[..., 0], artifact], dim=2)
    loss = -torch.log(right * (1 - _WRONG_LABELS) + _WRONG_LABELS / 4)
    return (loss * known).sum((0, 1)) / known.sum((0, 1)).clamp(min=1)


def _batch(features: np.ndarray, truth: np.ndarray, rows: np.ndarray) -> tuple[Tensor, Tensor]:
    x, y = (
        torch.from_numpy(array[rows]).transpose(0, 1).contiguous() for array in (features, truth)
    )
    return x.float(), y.long()


def _orthogonalised(matrix: Tensor) -> Tensor:
    """The Newton-Schulz step of the Muon optimiser (Jordan et al. 2024), in float32 for the CPU."""
    tall = matrix.shape[0] > matrix.shape[1]
    x = (matrix.T if tall else matrix) / (matrix.norm() + 1e-9)
    for _ in range(5):
        gram = x @ x.T
        x = 3.4445 * x + (-4.775 * gram + 2.0315 * gram @ gram) @ x
    return (x.T if tall else x) * 0.2 * max(matrix.shape) ** 0.5


def fit(
    first: dict[str, np.ndarray],
    train: tuple[np.ndarray, np.ndarray],
    validation: tuple[np.ndarray, np.ndarray],
    *,
    steps: int,
    peak_rate: float,
    seed: int,
    checkpoint: Path,
) -> dict[str, np.ndarray]:
    """Train on from the weights `first`, or from `checkpoint` if it is there."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)
    model = Tracker()
    model.start_from(first)
    hidden = [p for p in model.parameters() if p.ndim == 2 and len(p) > network.OUTPUTS]
    others = [p for p in model.parameters() if all(p is not matrix for matrix in hidden)]
    adam = torch.optim.Adam(others, betas=(0.9, 0.98))
    momenta, done, memory = [torch.zeros_like(p) for p in hidden], 0, None
    if checkpoint.exists():
        model_state, adam_state, momenta, done, memory = torch.load(checkpoint)
        model.load_state_dict(model_state)
        adam.load_state_dict(adam_state)
    loss_weights, started = torch.tensor([1.0, 1.0]), time.monotonic()
    for step in range(done, steps):
        in_use = len(train[0])
        per_epoch = in_use // _BATCH
        order = np.random.default_rng([seed, step // per_epoch]).permutation(in_use)
        x, y = _batch(*train, order[step % per_epoch * _BATCH :][:_BATCH])
        logits, early, memory = model(x, memory)
        carried = (torch.arange(_BATCH) < _CARRIED)[:, None]
        memory = tuple(part.detach().roll(3, 1).clamp(-50, 50) * carried for part in memory)
        losses = _losses(logits, y, network.LOOKAHEAD) + 0.2 * _losses(early, y, _EARLY_LOOKAHEAD)
        model.zero_grad()
        (losses @ loss_weights).backward()
        nn.utils.clip_grad_norm_(model.parameters(), 0.5)
        rate = peak_rate * min((step + 1) / 60, 1.0, (steps - step) / (0.85 * steps))
        adam.param_groups[0]["lr"] = rate
        adam.step()
        with torch.no_grad():
            for matrix, momentum in zip(hidden, momenta, strict=True):
                assert matrix.grad is not None
                momentum.lerp_(matrix.grad, 0.1)
                update = _orthogonalised(matrix.grad.lerp(momentum, 0.9))
                matrix.mul_(1 - _WEIGHT_DECAY * rate).sub_(rate * update)
            if (step + 1) % _REPORT_EVERY == 0 or step + 1 == steps:
                x, y = _batch(*validation, np.arange(400))
                held_out = _losses(model(x)[0], y, network.LOOKAHEAD).numpy().round(4)
                minutes = (time.monotonic() - started) / 60
                print(f"step {step + 1}, {minutes:.1f} min: validation loss {held_out}", flush=True)
                saved = (model.state_dict(), adam.state_dict(), momenta, step + 1, memory)
                torch.save(saved, checkpoint.with_suffix(".part"))
                checkpoint.with_suffix(".part").replace(checkpoint)
    return model.arrays()
