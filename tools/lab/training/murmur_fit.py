"""Fitting one murmur network with torch."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from stetho_rt.cardiac.murmur.cycle_bank import STEPS, model_input
from stetho_rt.cardiac.murmur.model import COLUMNS, DESCRIPTIONS, OUTPUTS, POOR_SIGNAL, PRESENT
from tools.lab.training.murmur_data import Example

_PER_STEP, _HIDDEN = 12, 32
_VIEWS = 6  # of each bank: all its cycles, and shorter runs, as a first call has them
_UPDATES, _BATCH = 500, 128
_WORTH_OF_SCARCE, _WORTH_OF_OTHERS = 2.5, 0.2
_UNKNOWN = -1


@dataclass(frozen=True)
class Table:
    steps: Tensor
    whole: Tensor
    labels: Tensor  # present, poor, and each description
    chance: Tensor  # of being drawn
    fold: Tensor


def _worth(example: Example) -> float:
    """CirCor has the best labels, and its murmurs and poor recordings are scarce."""
    if example.recording is None or example.recording.collection != "children":
        return _WORTH_OF_OTHERS
    return _WORTH_OF_SCARCE if example.present or example.poor else 1.0


def table_of(examples: list[Example], seed: int) -> Table:
    rng, rows = np.random.default_rng(seed), []
    for example in examples:
        labels = [_UNKNOWN if known is None else known for known in (example.present, example.poor)]
        for name, words in DESCRIPTIONS.items():
            word = example.description.get(name)
            labels.append(words.index(word) if word else _UNKNOWN)
        worth = _worth(example)
        total = sum(len(pictures) for pictures, _, _ in example.banks)
        for pictures, extras, _ in example.banks:
            for view in range(_VIEWS):
                count = len(pictures)
                if view > 1:
                    count = int(rng.integers(min(4, count), count + 1))
                first = rng.integers(len(pictures) - count + 1)
                fewer = extras + np.float32([np.log(count / len(pictures)), 0, 0, 0])
                inputs = model_input(pictures[first : first + count], fewer)
                rows.append((*inputs, labels, worth * len(pictures) / total, example.fold))
    return Table(*(torch.from_numpy(np.array(column)) for column in zip(*rows, strict=True)))


class _Network(nn.Module):
    """The twin of `murmur_model.logits`."""

    def __init__(self, per_step: int, whole: int) -> None:
        super().__init__()
        self.step = nn.Linear(per_step, _PER_STEP)
        self.cycle = nn.Linear(STEPS * _PER_STEP, _HIDDEN)
        self.whole = nn.Linear(whole, _HIDDEN, bias=False)
        self.out = nn.Linear(_HIDDEN, OUTPUTS)

    def forward(self, steps: Tensor, whole: Tensor) -> Tensor:
        each_step = functional.dropout(self.step(steps).relu(), 0.15).flatten(1)
        hidden = (self.cycle(each_step) + self.whole(whole)).relu()
        answers: Tensor = self.out(functional.dropout(hidden, 0.1))
        return answers


def _loss(answers: Tensor, labels: Tensor) -> Tensor:
    total = torch.zeros(())
    for column, weight in ((PRESENT, 1.0), (POOR_SIGNAL, 0.5)):
        truth = labels[:, column]
        each = functional.softplus(answers[:, column] * (1 - 2 * truth))
        total = total + weight * (each * (truth != _UNKNOWN)).mean()
    for column, part in enumerate(COLUMNS.values(), start=2):
        each = functional.cross_entropy(
            answers[:, part], labels[:, column], ignore_index=_UNKNOWN, reduction="none"
        )
        total = total + 0.3 * each.mean()
    return total


def fit_network(table: Table, *, without_fold: int | None, seed: int) -> dict[str, np.ndarray]:
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    network = _Network(table.steps.shape[2], table.whole.shape[1])
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.15, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, total_steps=_UPDATES)
    chance = table.chance if without_fold is None else table.chance * (table.fold != without_fold)
    for rows in torch.multinomial(chance, _UPDATES * _BATCH, replacement=True).view(_UPDATES, -1):
        whole = table.whole[rows]
        answers = network(table.steps[rows], whole + 0.15 * torch.randn_like(whole))
        optimiser.zero_grad()
        _loss(answers, table.labels[rows]).backward()
        optimiser.step()
        schedule.step()
    arrays = {}
    for name, value in network.named_parameters():
        layer, part = name.split(".")
        array = value.detach().numpy()
        arrays |= {layer: array.T} if part == "weight" else {f"{layer}_bias": array[None]}
    return arrays


def fit_ensemble(table: Table, size: int, without_fold: int | None = None) -> dict[str, np.ndarray]:
    each = [fit_network(table, without_fold=without_fold, seed=seed) for seed in range(size)]
    return {name: np.stack([arrays[name] for arrays in each]) for name in each[0]}
