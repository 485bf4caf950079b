"""Fitting a `SmallNetwork` with torch."""

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from tools.lab.training.provenance import SEED

_BATCH = 512


def fit_small(
    inputs: np.ndarray,
    truth: np.ndarray,
    worth: np.ndarray,
    units: int = 32,
    updates: int = 5000,
    decay: float = 0.1,
) -> dict[str, np.ndarray]:
    """`truth` has a column of yes or no for each output, and `worth` weighs the rows."""
    torch.set_num_threads(1)
    torch.manual_seed(SEED)
    mean, spread = inputs.mean(axis=0), inputs.std(axis=0) + 1e-3
    x, y = (torch.tensor(a, dtype=torch.float32) for a in ((inputs - mean) / spread, truth))
    hidden, out = nn.Linear(x.shape[1], units), nn.Linear(units, y.shape[1])
    optimiser = torch.optim.AdamW(
        [*hidden.parameters(), *out.parameters()], weight_decay=decay, fused=True
    )
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 8e-3, total_steps=updates)
    drawn = np.random.default_rng(SEED).choice(len(x), (updates, _BATCH), p=worth / worth.sum())
    for rows in torch.from_numpy(drawn):
        optimiser.zero_grad()
        functional.binary_cross_entropy_with_logits(out(hidden(x[rows]).relu()), y[rows]).backward()
        optimiser.step()
        schedule.step()
    first = hidden.weight.detach().numpy().T / spread[:, None]
    arrays = {
        "hidden": first,
        "hidden_bias": hidden.bias.detach().numpy() - mean @ first,
        "out": out.weight.detach().numpy().T,
        "out_bias": out.bias.detach().numpy(),
    }
    return {name: array.astype(np.float32) for name, array in arrays.items()}


def logits(arrays: dict[str, np.ndarray], inputs: np.ndarray) -> np.ndarray:
    hidden = np.maximum(inputs @ arrays["hidden"] + arrays["hidden_bias"], 0)
    return hidden @ arrays["out"] + arrays["out_bias"]
