"""ResNet-50 (He et al., 2016), version 1.5, up to its last convolution.

It is plain matrix products, so that one small feature set does not need torch.
"""

from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Maps = NDArray[np.float32]  # rows, columns and channels
_BLOCKS = (3, 4, 6, 3)  # in each stage
_NORM_EPSILON = 1e-5


class _Convolution:
    """With the batch normalisation that follows it folded in."""

    def __init__(self, weights: Mapping[str, np.ndarray], name: str, stride: int = 1) -> None:
        kernel = weights[f"{name}.convolution.weight"]
        gain, bias, mean, variance = (
            weights[f"{name}.normalization.{part}"]
            for part in ("weight", "bias", "running_mean", "running_var")
        )
        gain = gain / np.sqrt(variance + _NORM_EPSILON)
        matrix = (kernel.transpose(2, 3, 1, 0) * gain).reshape(-1, len(kernel))
        self._matrix = np.ascontiguousarray(matrix, np.float32)
        self._bias, self._size, self._stride = bias - mean * gain, kernel.shape[2], stride

    def __call__(self, maps: Maps) -> Maps:
        patches = _patches(maps, self._size, self._stride)
        rows, columns = patches.shape[:2]
        result = patches.reshape(rows * columns, -1) @ self._matrix
        result += self._bias
        return result.reshape(rows, columns, -1)


def _patches(maps: Maps, size: int, stride: int) -> Maps:
    """By row, column, place within the patch, and channel. Zeros lie beyond the edges."""
    if size > 1:
        maps = np.pad(maps, [(size // 2, size // 2)] * 2 + [(0, 0)])
    windows = sliding_window_view(maps, (size, size), axis=(0, 1))
    return np.moveaxis(windows[::stride, ::stride], 2, -1)


def _rectified(maps: Maps) -> Maps:
    return np.maximum(maps, 0, out=maps)


class _Bottleneck:
    def __init__(self, weights: Mapping[str, np.ndarray], stage: int, block: int) -> None:
        name = f"resnet.encoder.stages.{stage}.layers.{block}"
        stride = 2 if stage and not block else 1
        self._narrow = _Convolution(weights, f"{name}.layer.0")
        self._spatial = _Convolution(weights, f"{name}.layer.1", stride)
        self._widen = _Convolution(weights, f"{name}.layer.2")
        self._shortcut = None if block else _Convolution(weights, f"{name}.shortcut", stride)

    def __call__(self, maps: Maps) -> Maps:
        result = self._widen(_rectified(self._spatial(_rectified(self._narrow(maps)))))
        result += self._shortcut(maps) if self._shortcut else maps
        return _rectified(result)


class ResNet50:
    """The weights are named as in `microsoft/resnet-50`."""

    def __init__(self, weights: Mapping[str, np.ndarray]) -> None:
        self._stem = _Convolution(weights, "resnet.embedder.embedder", stride=2)
        self._blocks = [
            _Bottleneck(weights, stage, block)
            for stage, count in enumerate(_BLOCKS)
            for block in range(count)
        ]

    def __call__(self, image: Maps) -> Maps:
        """Of a 224 × 224 image, 2,048 maps of 7 × 7, channels first as torch has them."""
        maps: Maps = _patches(_rectified(self._stem(image)), size=3, stride=2).max(axis=(2, 3))
        for block in self._blocks:
            maps = block(maps)
        return np.moveaxis(maps, 2, 0)
