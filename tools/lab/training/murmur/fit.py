"""Fitting murmur networks with torch."""

from dataclasses import dataclass

import numpy as np
import torch
from sklearn.linear_model import LogisticRegression
from torch import Tensor, nn
from torch.nn import functional

from stetho_rt.cardiac.cycles import STEPS
from stetho_rt.cardiac.murmur.evidence import QUALITY_FEATURES, is_enough, model_input
from stetho_rt.cardiac.murmur.model import DEGRADATIONS, DESCRIPTIONS, OUTPUTS, PHASES
from stetho_rt.dsp.envelopes import bands
from tools.lab.training.murmur.examples import Example

_FIRST, _SECOND, _HIDDEN = 24, 12, 48
_VIEWS = 3  # of each example: all its cycles, and shorter runs, as a first call has them
_BATCH = 128
_FLAGS = (*PHASES, *DEGRADATIONS)
_UNHEARD = 0.3  # the share of diagnoses taken to leave no murmur in a recording
_WRONG_LABELS = 0.01
_UNKNOWN = -1


@dataclass(frozen=True)
class Table:
    steps: Tensor
    whole: Tensor
    flags: Tensor  # and last, "poor" and "any"
    words: Tensor
    chance: Tensor  # of being drawn
    fold: Tensor


def _worth(example: Example) -> float:
    """CirCor has the best labels, and its murmurs are scarce."""
    if example.recording is None and not any(map(example.labels.get, PHASES)):
        return 0.8  # clicks, splits and gallops, of which few real ones are labelled
    if example.altered or example.recording.collection in ("valves", "breathing"):
        return 0.4
    return 2.5 if example.labels.get("systolic") else 1.0


def table_of(examples: list[Example]) -> Table:
    rng, rows = np.random.default_rng(0), []
    for example in examples:
        flags = [example.labels.get(name, _UNKNOWN) for name in (*_FLAGS, "poor", "any")]
        words = [
            choices.index(example.description[name]) if name in example.description else _UNKNOWN
            for name, choices in DESCRIPTIONS.items()
        ]
        for view in range(_VIEWS if is_enough(cycles := example.cycles) else 0):
            count = int(rng.integers(min(4, len(cycles)), len(cycles) + 1)) if view else len(cycles)
            first = rng.integers(len(cycles) - count + 1)
            worth = _worth(example) * (1 if view else 2)
            rows.append(
                (*model_input(cycles[first : first + count]), flags, words, worth, example.fold)
            )
    return Table(*(torch.from_numpy(np.array(column)) for column in zip(*rows, strict=True)))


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

    flag_weights: tuple[float, ...]
    is_call: bool
    updates: int
    decay: float
    jitter: float  # of the figures that describe a cycle as a whole
    shift: float  # the chance that all bands are moved by one

    @property
    def outputs(self) -> np.ndarray:
        return np.array([*self.flag_weights, *[self.is_call] * (len(OUTPUTS) - len(_FLAGS))]) > 0


CALL = Task((1, 1, *[0] * len(DEGRADATIONS)), True, updates=2200, decay=0.3, jitter=0.2, shift=0.4)
QUALITY = Task(
    (0, 0, *[1] * len(DEGRADATIONS)), False, updates=2000, decay=0.2, jitter=0.08, shift=0
)


def _loss(outputs: Tensor, flags: Tensor, words: Tensor, task: Task) -> Tensor:
    truth, diagnosed = flags[:, : len(_FLAGS)], flags[:, -1] == 1
    right = (outputs[:, : len(_FLAGS)] * (2 * truth - 1)).sigmoid()
    known = (truth != _UNKNOWN) * torch.tensor(task.flag_weights)
    total = (-torch.log(right + _WRONG_LABELS) * known).sum()
    if task.is_call:
        heard = outputs[:, : len(PHASES)].logsumexp(1).sigmoid()
        total -= (torch.log(_UNHEARD + (1 - _UNHEARD) * heard) * diagnosed).sum()
        sizes = [len(each) for each in DESCRIPTIONS.values()]
        for column, part in enumerate(outputs[:, len(_FLAGS) :].split(sizes, dim=1)):
            total += 0.25 * functional.cross_entropy(
                part, words[:, column], ignore_index=_UNKNOWN, reduction="sum"
            )
    return total / len(outputs)


def _shifted(steps: Tensor, whole: Tensor, by: int) -> tuple[Tensor, Tensor]:
    """The same heart, a little higher or lower in pitch."""
    order = (torch.arange(bands.COUNT) + by).clamp(0, bands.COUNT - 1)
    whole[:, : bands.COUNT] = whole[:, order]
    return steps[:, :, torch.cat([order, order + bands.COUNT])], whole


def _fit_network(
    table: Table, task: Task, without_fold: int | None, seed: int
) -> dict[str, np.ndarray]:
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    network, heeded = (
        _Network(table.steps.shape[2], table.whole.shape[1]),
        torch.ones(table.whole.shape[1]),
    )
    heeded[-QUALITY_FEATURES:] = not task.is_call
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=task.decay, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, total_steps=task.updates)
    chance = table.chance if without_fold is None else table.chance * (table.fold != without_fold)
    drawn = torch.multinomial(chance, task.updates * _BATCH, replacement=True).view(-1, _BATCH)
    for rows, luck in zip(drawn, torch.rand(task.updates).tolist(), strict=True):
        steps, whole = table.steps[rows], table.whole[rows]
        if luck < task.shift:
            steps, whole = _shifted(steps, whole, 1 if luck < task.shift / 2 else -1)
        outputs = network(steps, heeded * (whole + task.jitter * torch.randn_like(whole)))
        optimiser.zero_grad()
        _loss(outputs, table.flags[rows], table.words[rows], task).backward()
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


def _fit_poor(table: Table, without_fold: int | None) -> np.ndarray:
    """Slopes, and last the offset. The labels are CirCor's "unknown"."""
    rows = (table.flags[:, -2] != _UNKNOWN) & (
        table.fold != (-1 if without_fold is None else without_fold)
    )
    whole, truth = table.whole[rows].double().numpy(), table.flags[rows, -2].numpy()
    mean, spread = whole.mean(axis=0), whole.std(axis=0) + 1e-3
    line = LogisticRegression(C=0.03, max_iter=500).fit((whole - mean) / spread, truth)
    slopes = line.coef_[0] / spread
    return np.r_[slopes, line.intercept_[0] - mean @ slopes].astype(np.float32)


def fit_ensemble(
    table: Table, tasks: list[Task], without_fold: int | None = None
) -> dict[str, np.ndarray]:
    """Scaled so that the sum over all is, for each output, the mean of those that learnt it."""
    each = [_fit_network(table, task, without_fold, seed) for seed, task in enumerate(tasks)]
    stacked = {name: np.stack([arrays[name] for arrays in each]) for name in each[0]}
    learnt = np.array([task.outputs for task in tasks], np.float32)[:, None]
    for name in ("out", "out_bias"):
        stacked[name] *= learnt / learnt.sum(axis=0).clip(1)
    return stacked | {"poor": _fit_poor(table, without_fold)}
