"""Fitting the rhythm network with torch."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from stetho_rt.cardiac.rhythm.network import CELLS, EMBEDDING, FEATURES, OUTPUTS
from tools.lab.data.takes import UNKNOWN
from tools.lab.training.provenance import SEED

_BATCH = 64
_FIRST_STEPS = 30  # which weigh double: an exam's take has no more


class Network(nn.Module):
    """The twin of `stetho_rt.cardiac.rhythm.network`. Tensors are (series, step, channel)."""

    def __init__(self) -> None:
        super().__init__()
        self.embedding = nn.Linear(FEATURES, EMBEDDING)
        self.lstm = nn.LSTM(EMBEDDING, CELLS, batch_first=True)
        self.out = nn.Linear(EMBEDDING + CELLS, OUTPUTS)

    def forward(self, x: Tensor) -> Tensor:
        embedded = self.embedding(x).relu()
        return self.out(torch.cat([embedded, self.lstm(embedded)[0]], dim=2))

    def arrays(self) -> dict[str, np.ndarray]:
        p = {name: value.detach().numpy() for name, value in self.named_parameters()}
        arrays = {n: np.vstack([p[f"{n}.weight"].T, p[f"{n}.bias"]]) for n in ("embedding", "out")}
        bias = p["lstm.bias_ih_l0"] + p["lstm.bias_hh_l0"]
        arrays["gates"] = np.vstack([p["lstm.weight_ih_l0"].T, p["lstm.weight_hh_l0"].T, bias])
        return {name: array.astype(np.float16) for name, array in arrays.items()}


def fit(features: np.ndarray, truth: np.ndarray, updates: int) -> dict[str, np.ndarray]:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(SEED)
    model, rng, losses = Network(), np.random.default_rng(SEED), []
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.03, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, 1e-2, total_steps=updates, pct_start=0.1
    )
    for update in range(1, updates + 1):
        rows = rng.integers(len(features), size=_BATCH)
        x, y = (torch.from_numpy(each[rows]).float() for each in (features, truth))
        worth = (y != UNKNOWN).float()
        worth[:, :_FIRST_STEPS] *= 2
        each = functional.binary_cross_entropy_with_logits(
            model(x), y.clip(0), worth, reduction="none"
        )
        loss = each.sum(dim=(0, 1)) / worth.sum(dim=(0, 1))
        optimiser.zero_grad()
        loss.sum().backward()
        nn.utils.clip_grad_norm_(model.parameters(), 0.5)
        optimiser.step()
        schedule.step()
        losses.append(loss.detach().numpy())
        if update % 1000 == 0:
            print(f"update {update}: losses {np.mean(losses[-1000:], axis=0).round(4)}", flush=True)
    return model.arrays()
