"""The Muon optimiser (Jordan et al. 2024), in float32.

Torch's own works in bfloat16, which triples the training's time on a processor without that.
"""

import torch
from torch import Tensor

_MOMENTUM, _DECAY = 0.95, 0.05
_QUINTIC, _STEPS = (3.4445, -4.775, 2.0315), 5
_LIKE_ADAM = 0.2  # the usual size of its steps


def _whitened(matrix: Tensor) -> Tensor:
    """Each pass of the polynomial draws the singular values nearer to 1."""
    if len(matrix) > len(matrix.T):
        return _whitened(matrix.T).T
    matrix, (first, third, fifth) = matrix / (matrix.norm() + 1e-7), _QUINTIC
    for _ in range(_STEPS):
        square = matrix @ matrix.T
        matrix = first * matrix + (third * square + fifth * square @ square) @ matrix
    return matrix


class Muon(torch.optim.Optimizer):
    def __init__(self, matrices: list[Tensor]) -> None:
        super().__init__(matrices, {"lr": 0.0})
        self._means = {each: torch.zeros_like(each) for each in matrices}

    @torch.no_grad()
    def step(self) -> None:
        rate = self.param_groups[0]["lr"]
        for matrix, mean in self._means.items():
            ahead = matrix.grad.lerp(mean.lerp_(matrix.grad, 1 - _MOMENTUM), _MOMENTUM)
            matrix -= rate * (
                _DECAY * matrix + _LIKE_ADAM * max(matrix.shape) ** 0.5 * _whitened(ahead)
            )
