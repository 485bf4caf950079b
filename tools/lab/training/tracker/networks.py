"""The tracker and its teacher in torch. Tensors are (time, scene, channel)."""

from functools import cache
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from stetho_rt.cardiac.tracking import frontend, network
from stetho_rt.cardiac.tracking.features import COUNT as FEATURES
from stetho_rt.cardiac.tracking.network import CONV, FIRST, HEAD, OUTPUTS, SECOND, SPAN, STRIDE
from stetho_rt.dsp.jit import Floats
from stetho_rt.trained.weights import load_weights

Memory = tuple[Tensor, ...]
# Each output is logits by frame, from the first frame on, with its weight in the loss.
Outputs = list[tuple[Tensor, float]]
_EARLY_DELAY = 2  # steps, of a throw-away output that teaches the first LSTM directly
_TEACHER_WIDTH = 64  # in each direction


def _delayed(x: Tensor, steps: int) -> Tensor:
    return functional.pad(x, (0, 0, 0, 0, steps, 0))[: len(x)]


def _windows(x: Tensor, ahead: int = 0) -> Tensor:
    """Gives the frames that each step sees, the oldest first."""
    padded = functional.pad(x, (0, 0, 0, 0, SPAN - STRIDE - ahead, ahead))
    return padded.unfold(0, SPAN, STRIDE).transpose(2, 3).flatten(2)


def _by_frame(steps: Tensor) -> Tensor:
    return steps.unflatten(2, (STRIDE, OUTPUTS)).transpose(1, 2).flatten(0, 1)


class Tracker(nn.Module):
    """The twin of `stetho_rt.cardiac.tracking.network`."""

    def __init__(self) -> None:
        super().__init__()
        self.conv = nn.Linear(SPAN * FEATURES, CONV)
        self.first = nn.LSTM(CONV, FIRST)
        self.second = nn.LSTM(FIRST + CONV, SECOND)
        self.head = nn.Linear(FIRST + CONV + SECOND, HEAD)
        self.out = nn.Linear(HEAD, STRIDE * OUTPUTS)
        self.early = nn.Linear(FIRST, STRIDE * OUTPUTS)

    def forward(self, x: Tensor, memory: Memory | None = None) -> tuple[Outputs, Memory]:
        conv = self.conv(_windows(x)).relu()
        first, first_memory = self.first(conv, memory and memory[:2])
        conv = _delayed(conv, network.CONV_DELAY)
        second, second_memory = self.second(torch.cat([first, conv], 2), memory and memory[2:])
        head = self.head(torch.cat([_delayed(first, network.FIRST_DELAY), conv, second], 2)).relu()
        late, early = self.out(head[network.OUTPUT_DELAY :]), self.early(first[_EARLY_DELAY:])
        return [(_by_frame(late), 1.0), (_by_frame(early), 0.2)], (*first_memory, *second_memory)

    def arrays(self) -> dict[str, np.ndarray]:
        """Gives the weights as the engine's kernel wants them."""
        p = {name: value.detach().numpy() for name, value in self.named_parameters()}
        arrays = {
            n: np.vstack([p[f"{n}.weight"].T, p[f"{n}.bias"]]) for n in ("conv", "head", "out")
        }
        for n in ("first", "second"):
            bias = p[f"{n}.bias_ih_l0"] + p[f"{n}.bias_hh_l0"]
            arrays[n] = np.vstack([p[f"{n}.weight_ih_l0"].T, p[f"{n}.weight_hh_l0"].T, bias])
        return {name: array.astype(np.float16) for name, array in arrays.items()}


class Teacher(nn.Module):
    """It hears a recording from both ends, and so needs no memory from one scene to the next."""

    def __init__(self) -> None:
        super().__init__()
        self.conv = nn.Linear(SPAN * FEATURES, CONV)
        self.lstm = nn.LSTM(CONV, _TEACHER_WIDTH, num_layers=2, bidirectional=True)
        self.head = nn.Linear(CONV + 2 * _TEACHER_WIDTH, _TEACHER_WIDTH)
        self.out = nn.Linear(_TEACHER_WIDTH, STRIDE * OUTPUTS)

    def forward(self, x: Tensor, memory: Memory | None = None) -> tuple[Outputs, Memory]:
        conv = self.conv(_windows(x, ahead=STRIDE)).relu()
        head = self.head(torch.cat([conv, self.lstm(conv)[0]], 2)).relu()
        return [(_by_frame(self.out(head)), 1.0)], ()

    def arrays(self) -> dict[str, np.ndarray]:
        return {name: each.half().numpy() for name, each in self.state_dict().items()}


@cache
def _teacher(path: Path) -> Teacher:
    torch.set_num_threads(1)
    teacher, arrays = Teacher(), load_weights("teacher", path)
    teacher.load_state_dict({name: torch.from_numpy(each) for name, each in arrays.items()})
    return teacher


@torch.no_grad()
def phases_by_teacher(path: Path, samples: Floats) -> np.ndarray:
    """Gives the probability of each phase, and of no heart, in each frame."""
    features = torch.from_numpy(frontend.frames_of(samples)["features"].copy())
    logits = _teacher(path)(features[:, None])[0][0][0]
    return logits[:, 0, : network.PHASES].softmax(1).numpy()
