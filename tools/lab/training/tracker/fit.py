"""Fitting the tracker or its teacher with torch, from random weights."""

import copy
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from stetho_rt.cardiac.tracking import network
from tools.lab.data import scenes
from tools.lab.data.takes import UNKNOWN
from tools.lab.training.provenance import SEED
from tools.lab.training.tracker.networks import Memory, Teacher, Tracker
from tools.lab.training.tracker.scene_pool import Pool

_HALVES = 2  # of every batch, so that the weights do not depend on the number of cores
_WEIGHT_DECAY = 0.07
_JITTER = 0.1  # of the features, which have a spread near 1
_WARM_UP, _DECAYING = 100, 0.85  # steps; and the share of all steps over which the rate falls
_AVERAGED_OVER = 0.02  # of all steps
_WRONG_LABELS = 0.01  # the share of labels taken to be noise, which bounds the loss of each
_WORTH = torch.tensor([1.0, 1.5, 0.15])  # of phase, artifact and breathing
_CARRIED = 0.25  # the share of scenes that start from another's memory, as in a long run
_REPORT_EVERY = 400


def _losses(logits: Tensor, truth: Tensor) -> Tensor:
    """Gives one for each column of the truth."""
    truth = truth[: len(logits)]
    known = (truth != UNKNOWN).float()
    phases = truth[..., scenes.PHASE].clamp(min=0)[..., None]
    probabilities = logits[..., : network.PHASES].transpose(1, 2).softmax(1).transpose(1, 2)
    flags = (logits[..., network.PHASES :] * (2 * truth[..., scenes.PHASE + 1 :] - 1)).sigmoid()
    right = torch.cat([probabilities.gather(2, phases), flags], dim=2)
    loss = -torch.log(right * (1 - _WRONG_LABELS) + _WRONG_LABELS / 4)
    return (loss * known).sum((0, 1)) / known.sum((0, 1)).clamp(min=1)


def _batch(pool: Pool, rows: np.ndarray) -> tuple[Tensor, Tensor]:
    x, y = (torch.from_numpy(array[rows]).transpose(0, 1).contiguous() for array in pool)
    return x.float(), y.long()


def _jittered(x: Tensor, truth: Tensor, seed: int) -> tuple[Tensor, Tensor]:
    """A scene is met several times, and would be learnt by heart if it were always the same.

    This also carries over better to a stethoscope that was left out.
    """
    luck = torch.Generator().manual_seed(seed)
    if torch.rand(1, generator=luck) < 0.5:  # which pairs the frames the other way
        x, truth = (torch.cat([each[:1], each[:-1]]) for each in (x, truth))
    spread = 2 * torch.rand(1, x.shape[1], 1, generator=luck)
    noise = spread * torch.randn(x.shape, generator=luck) + torch.randn(x.shape[1:], generator=luck)
    return x + _JITTER * noise, truth


def _orthogonalised(matrix: Tensor) -> Tensor:
    """The Newton-Schulz step of the Muon optimiser (Jordan et al. 2024), in float32 for the CPU."""
    tall = matrix.shape[0] > matrix.shape[1]
    x = (matrix.T if tall else matrix) / (matrix.norm() + 1e-9)
    for _ in range(5):
        gram = x @ x.T
        x = 3.4445 * x + (-4.775 * gram + 2.0315 * gram @ gram) @ x
    return (x.T if tall else x) * 0.2 * max(matrix.shape) ** 0.5


def _set_up_thread() -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)


@dataclass(frozen=True)
class Schedule:
    steps: int
    batch: int
    peak_rate: float
    after: int = 0  # the steps of earlier schedules

    def rate(self, step: int) -> float:
        step -= self.after
        left = (self.steps - step) / (_DECAYING * self.steps)
        return self.peak_rate * min((step + 1) / _WARM_UP, 1.0, left)


class Fit:
    """One training, which may go through several pools. It goes on from `checkpoint` if it can."""

    def __init__(self, kind: type[Tracker | Teacher], schedule: Schedule, checkpoint: Path) -> None:
        _set_up_thread()
        torch.manual_seed(SEED)
        self._model, self.schedule, self._checkpoint = kind(), schedule, checkpoint
        self._average = copy.deepcopy(self._model)
        named = list(self._model.named_parameters())
        self._hidden = [p for n, p in named if p.ndim == 2 and not n.startswith(("out", "early"))]
        others = [p for _, p in named if all(p is not matrix for matrix in self._hidden)]
        self._adam = torch.optim.Adam(others, betas=(0.9, 0.98))
        self._momenta = [torch.zeros_like(p) for p in self._hidden]
        self._memories: list[Memory | None] = [None] * _HALVES
        self.step = 0
        if checkpoint.exists():
            *states, self._momenta, self._memories, self.step = torch.load(checkpoint)
            for part, state in zip(self._parts, states, strict=True):
                part.load_state_dict(state)

    @property
    def _parts(self) -> tuple[nn.Module, nn.Module, torch.optim.Adam]:
        return self._model, self._average, self._adam

    def run(self, pool: Pool, validation: Pool, *, until: int, jobs: int) -> dict[str, np.ndarray]:
        """Gives the running average of the weights, which is better than the last of them."""
        count, batch, started = len(pool.truth), self.schedule.batch, time.monotonic()
        with ThreadPoolExecutor(jobs, initializer=_set_up_thread) as threads:
            while self.step < until:
                epoch, turn = divmod(self.step, count // batch)
                rows = np.random.default_rng([SEED, epoch]).permutation(count)[turn * batch :][
                    :batch
                ]
                halves = (_batch(pool, half) for half in np.split(rows, _HALVES))
                self._update(list(threads.map(self._gradients, range(_HALVES), halves)), threads)
                self.step += 1
                if self.step % _REPORT_EVERY == 0 or self.step == until:
                    self._report(validation, (time.monotonic() - started) / 60, threads)
                    self._save()
        return self._average.arrays()

    def _gradients(self, half: int, batch: tuple[Tensor, Tensor]) -> tuple[Tensor, ...]:
        x, truth = _jittered(*batch, seed=hash((SEED, self.step, half)))
        (outputs, memory), size = self._model(x, self._memories[half]), x.shape[1]
        carried = (torch.arange(size) < _CARRIED * size)[:, None]
        memory = tuple(part.detach().roll(2, 1).clamp(-50, 50) * carried for part in memory)
        self._memories[half] = memory
        loss = sum(worth * _losses(logits, truth) for logits, worth in outputs) @ _WORTH
        return torch.autograd.grad(loss / _HALVES, list(self._model.parameters()))

    @torch.no_grad()
    def _update(self, gradients: list[tuple[Tensor, ...]], threads: ThreadPoolExecutor) -> None:
        for parameter, *halves in zip(self._model.parameters(), *gradients, strict=True):
            parameter.grad = sum(halves)
        nn.utils.clip_grad_norm_(self._model.parameters(), 0.5)
        self._adam.param_groups[0]["lr"] = rate = self.schedule.rate(self.step)
        self._adam.step()
        ahead = [
            matrix.grad.lerp(momentum.lerp_(matrix.grad, 0.1), 0.9)
            for matrix, momentum in zip(self._hidden, self._momenta, strict=True)
        ]
        for matrix, update in zip(self._hidden, threads.map(_orthogonalised, ahead), strict=True):
            matrix.mul_(1 - _WEIGHT_DECAY * rate).sub_(rate * update)
        share = 1 / min(
            1 + self.step / 10, _AVERAGED_OVER * (self.schedule.after + self.schedule.steps)
        )
        for mean, now in zip(self._average.parameters(), self._model.parameters(), strict=True):
            mean.lerp_(now, share)

    def _report(self, validation: Pool, minutes: float, threads: ThreadPoolExecutor) -> None:
        @torch.no_grad()
        def losses(model: nn.Module) -> np.ndarray:
            parts = (
                _batch(validation, rows) for rows in np.split(np.arange(len(validation.truth)), 10)
            )
            return np.mean([_losses(model(x)[0][0][0], y) for x, y in parts], axis=0).round(4)

        last, averaged = threads.map(losses, (self._model, self._average))
        print(
            f"step {self.step}, {minutes:.1f} min: left out {last}, averaged {averaged}", flush=True
        )

    def _save(self) -> None:
        states, unfinished = (
            [p.state_dict() for p in self._parts],
            self._checkpoint.with_suffix(".part"),
        )
        torch.save((*states, self._momenta, self._memories, self.step), unfinished)
        unfinished.replace(self._checkpoint)
