"""The network behind the `resnet` features: the published ResNet-50, or a user's own file."""

from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path

import numpy as np

from stetho_rt.dsp.jit import Floats
from stetho_rt.errors import StethoError
from stetho_rt.offline.classifiers import download
from stetho_rt.offline.classifiers.extras import optional
from stetho_rt.offline.classifiers.resnet50 import Maps, ResNet50
from stetho_rt.storage.files import describe

IMAGE_SIDE = 224
_SIGNATURE_SIZE, _SAME_WITHIN = 64, 0.1  # rounded weights pass, and another training does not
Network = Callable[[Maps], np.ndarray]


def _from_onnx(path: Path) -> Network:
    runtime = optional("onnxruntime")
    runtime.disable_telemetry_events()
    try:
        session = runtime.InferenceSession(str(path), providers=["CPUExecutionProvider"])
    except Exception as error:  # onnxruntime's errors share no base
        raise StethoError(f"{path}: it cannot be loaded as an ONNX model: {error}") from error

    def run(image: Maps) -> np.ndarray:
        try:
            wanted = session.get_inputs()[0]
            given = image if wanted.shape[-1:] == [3] else np.moveaxis(image, 2, 0)
            return np.asarray(session.run(None, {wanted.name: given[None]})[0])
        except Exception as error:
            message = f"{path}: it must take one 224 × 224 colour image: {error}"
            raise StethoError(message) from error

    return run


def _from_safetensors(path: Path) -> Network:
    load_file = optional("safetensors.numpy").load_file
    try:
        return ResNet50(load_file(path))
    except Exception as error:  # of the file's reader, or of a weight that is missing
        raise StethoError(
            f"{path}: it does not hold the weights of {download.NAME}; "
            "if it is a damaged download, delete it"
        ) from error


def _is_safetensors(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(10)[8:] == b'{"' or path.suffix == ".safetensors"
    except OSError as error:
        raise StethoError(f"{path}: {describe(error)}") from error


@cache
def _network(path: Path | None) -> Network:
    if not (path := path or download.cached()):  # the commands fetch it, and say so
        raise StethoError(f"{download.NAME} has not been downloaded")
    return _from_safetensors(path) if _is_safetensors(path) else _from_onnx(path)


def response(image: Maps, path: Path | None) -> Floats:
    """Its first output, flattened. Without a path, that of the published network."""
    return np.asarray(_network(path)(image), float).ravel()


def _signature(path: Path | None) -> Floats:
    """Its answer to a fixed image, in a few figures."""
    image = np.sin(np.arange(IMAGE_SIDE**2 * 3.0) ** 1.5 / 300).astype(np.float32)
    answer = response(image.reshape(IMAGE_SIDE, IMAGE_SIDE, 3), path)
    places = np.arange(answer.size, dtype=float) ** 2
    return np.array([answer @ np.sin(places * (n + 1) / 97) for n in range(_SIGNATURE_SIZE)])


def identity(path: Path | None) -> dict[str, np.ndarray]:
    """For a model to keep. Another network's features would fit it in number, and mislead it."""
    published = path is None or _is_safetensors(path)
    return {"resnet_signature": _signature(path), "resnet_published": np.array(published)}


def needs_own_file(kept: Mapping[str, np.ndarray]) -> bool:
    """Models from before 0.3.0 keep no identity, and were all trained with a user's file."""
    return not kept.get("resnet_published", False)


def fits(kept: Mapping[str, np.ndarray], path: Path | None) -> bool:
    if (signature := kept.get("resnet_signature")) is None:
        return True
    difference = np.linalg.norm(signature - _signature(path))
    return bool(difference <= _SAME_WITHIN * np.linalg.norm(signature))
