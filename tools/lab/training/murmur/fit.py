"""Fitting murmur networks with torch."""

from dataclasses import dataclass

import numpy as np
import torch
from sklearn.linear_model import LogisticRegression
from torch import Tensor, nn
from torch.nn import functional

from stetho_rt.cardiac.cycles import STEPS
from stetho_rt.cardiac.murmur.evidence import QUALITY_FEATURES
from stetho_rt.cardiac.murmur.model import DEGRADATIONS, DESCRIPTIONS, FLAGS, OUTPUTS, PHASES
from stetho_rt.dsp.envelopes import bands
from stetho_rt.events import GALLOP
from tools.lab.data.takes import UNKNOWN
from tools.lab.training.murmur.table import Table
from tools.lab.training.provenance import SEED

_FIRST, _SECOND, _HIDDEN = 24, 12, 48
_BATCH = 128
_UNHEARD = 0.3  # the share of diagnoses taken to leave no murmur in a recording


def _with_neighbours(steps: Tensor) -> Tensor:
    return torch.cat([steps.roll(1, 1), steps, steps.roll(-1, 1)], dim=2)


class _Network(nn.Module):
    """The twin of `model.logits`."""

    def __init__(self, per_step: int, whole: int) -> None:
        super().__init__()
        self.first = nn.Linear(3 * per_step, _FIRST, bias=False)
        self.context = nn.Linear(whole, _FIRST, bias=False)
        self.place = nn.Parameter(torch.zeros(STEPS, _FIRST))
        self.second = nn.Linear(3 * _FIRST, _SECOND)
        self.cycle = nn.Linear(STEPS * _SECOND, _HIDDEN)
        self.whole = nn.Linear(whole, _HIDDEN, bias=False)
        self.out = nn.Linear(_HIDDEN, len(OUTPUTS))

    def forward(self, steps: Tensor, whole: Tensor) -> Tensor:
        first = self.first(_with_neighbours(steps)) + self.context(whole)[:, None] + self.place
        second = functional.dropout(self.second(_with_neighbours(first.relu())).relu(), 0.15)
        hidden = (self.cycle(second.flatten(1)) + self.whole(whole)).relu()
        return self.out(functional.dropout(hidden, 0.1))


@dataclass(frozen=True)
class Task:
    """The call and the quality of the sound get networks of their own. Sharing cost the call."""

    flags: tuple[str, ...]
    updates: int
    decay: float
    jitter: float  # of the figures that describe a cycle as a whole
    shift: float  # the chance that all bands are moved by one
    wrong_labels: float = 0.01  # the share taken to be wrong, which bounds the loss of each

    @property
    def is_call(self) -> bool:
        return self.flags == PHASES

    @property
    def outputs(self) -> np.ndarray:
        return np.array([n in self.flags if n in FLAGS else self.is_call for n in OUTPUTS])


TASKS = {
    "call": Task(PHASES, updates=2400, decay=0.3, jitter=0.2, shift=0.4),
    "quality": Task(tuple(DEGRADATIONS), updates=3000, decay=0.2, jitter=0.08, shift=0),
    # The real third sounds of the young have no label, and must not teach that they are none.
    "gallop": Task((GALLOP,), updates=2000, decay=0.3, jitter=0.3, shift=0.3, wrong_labels=0.06),
}


def _loss(outputs: Tensor, flags: Tensor, words: Tensor, task: Task) -> Tensor:
    truth, diagnosed = flags[:, : len(FLAGS)], flags[:, -1] == 1
    right = (outputs[:, : len(FLAGS)] * (2 * truth - 1)).sigmoid()
    known = (truth != UNKNOWN) * torch.from_numpy(task.outputs[: len(FLAGS)])
    total = (-torch.log(right + task.wrong_labels) * known).sum()
    if task.is_call:
        heard = outputs[:, : len(PHASES)].logsumexp(1).sigmoid()
        total -= (torch.log(_UNHEARD + (1 - _UNHEARD) * heard) * diagnosed).sum()
        sizes = [len(each) for each in DESCRIPTIONS.values()]
        for column, part in enumerate(outputs[:, len(FLAGS) :].split(sizes, dim=1)):
            total += 0.25 * functional.cross_entropy(
                part, words[:, column], ignore_index=UNKNOWN, reduction="sum"
            )
    return total / len(outputs)


def _shifted(steps: Tensor, whole: Tensor, by: int) -> tuple[Tensor, Tensor]:
    """The same heart, a little higher or lower in pitch."""
    order = (torch.arange(bands.COUNT) + by).clamp(0, bands.COUNT - 1)
    whole[:, : bands.COUNT] = whole[:, order]
    return steps[:, :, torch.cat([order, order + bands.COUNT])], whole


def _fit_network(table: Table, task: Task, chosen: np.ndarray, seed: int) -> dict[str, np.ndarray]:
    torch.set_num_threads(1)
    torch.manual_seed(100 * SEED + seed)
    network, heeded = (
        _Network(table.steps.shape[2], table.whole.shape[1]),
        torch.ones(table.whole.shape[1]),
    )
    heeded[-QUALITY_FEATURES:] = task is TASKS["quality"]
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=task.decay, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, total_steps=task.updates)
    chance = torch.from_numpy(table.chance * chosen)
    columns = [torch.from_numpy(c) for c in (table.steps, table.whole, table.flags, table.words)]
    drawn = torch.multinomial(chance, task.updates * _BATCH, replacement=True).view(-1, _BATCH)
    for rows, luck in zip(drawn, torch.rand(task.updates).tolist(), strict=True):
        steps, whole, flags, words = (column[rows] for column in columns)
        if luck < task.shift:
            steps, whole = _shifted(steps, whole, 1 if luck < task.shift / 2 else -1)
        outputs = network(steps, heeded * (whole + task.jitter * torch.randn_like(whole)))
        optimiser.zero_grad()
        _loss(outputs, flags, words, task).backward()
        optimiser.step()
        schedule.step()
    arrays = {}
    for name, value in network.named_parameters():
        layer, _, part = name.partition(".")
        array = value.detach().numpy()
        arrays |= (
            {f"{layer}_bias": array[None]}
            if part == "bias"
            else {layer: array.T if part else array}
        )
    for name in ("context", "whole"):
        arrays[name] = arrays[name] * heeded.numpy()[:, None]
    return arrays


def _fit_poor(table: Table, chosen: np.ndarray) -> np.ndarray:
    """Slopes, and last the offset. The labels are CirCor's "unknown"."""
    rows = chosen & (table.flags[:, -2] != UNKNOWN)
    whole, truth = table.whole[rows].astype(float), table.flags[rows, -2]
    mean, spread = whole.mean(axis=0), whole.std(axis=0) + 1e-3
    line = LogisticRegression(C=0.03, max_iter=500).fit((whole - mean) / spread, truth)
    slopes = line.coef_[0] / spread
    return np.r_[slopes, line.intercept_[0] - mean @ slopes].astype(np.float32)


def fit_ensemble(table: Table, names: tuple[str, ...], chosen: np.ndarray) -> dict[str, np.ndarray]:
    """One network for each of these tasks, from the `chosen` rows.

    They are scaled so that the sum over all is, for each output, the mean of those that learnt it.
    """
    tasks = [TASKS[name] for name in names]
    each = [_fit_network(table, task, chosen, seed) for seed, task in enumerate(tasks)]
    stacked = {name: np.stack([arrays[name] for arrays in each]) for name in each[0]}
    learnt = np.array([task.outputs for task in tasks], np.float32)[:, None]
    for name in ("out", "out_bias"):
        stacked[name] *= learnt / learnt.sum(axis=0).clip(1)
    return stacked | {"poor": _fit_poor(table, chosen)}
