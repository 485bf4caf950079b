"""Trained weights: plain arrays in `.npz` files, never pickled."""

import io
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from stetho_rt.errors import StethoError
from stetho_rt.storage import output

FORMAT = 1
PEOPLE = Path(__file__).with_name("people.json")  # of public sets, whom the weights have heard
PROVENANCE = "provenance"  # JSON: the commit, the seed and the corpus of a shipped model


def shipped(kind: str) -> Path:
    return Path(__file__).parent / f"{kind}.npz"


def load_weights(name: str, path: Path | None = None) -> dict[str, np.ndarray]:
    """The arrays of the shipped model `name`, or of a file that holds a model of that kind."""
    path = path or shipped(name)
    try:
        with np.load(path, allow_pickle=False) as file:
            arrays = dict(file)
        kind, version = str(arrays.pop("kind")), int(arrays.pop("format"))
        arrays.pop(PROVENANCE, None)
    except OSError as error:
        raise StethoError(f"{path}: {error.strerror or error}") from error
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise StethoError(f"{path}: this is not a stetho-rt model file") from error
    if kind != name:
        raise StethoError(f"{path}: this is a {kind} model, and a {name} model is needed")
    if version > FORMAT:
        raise StethoError(f"{path}: model format {version} is newer than this release; upgrade")
    return arrays


def save_weights(name: str, path: Path, arrays: Mapping[str, Any]) -> None:
    def is_same_kind(other: Path) -> bool:
        with suppress(StethoError):
            return bool(load_weights(name, other))
        return False

    np.savez_compressed(packed := io.BytesIO(), kind=name, format=FORMAT, **arrays)
    kind = output.Kind(f"a {name} model", is_same_kind, private=False)
    output.replace(path, kind, packed.getvalue())
