"""How kernels are compiled and cached, and the record type that carries their state."""

import glob
import hashlib
import io
import math
import os
import pickletools
import re
import sys
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.extending import overload
from numpy.typing import DTypeLike, NDArray
from platformdirs import user_cache_path

from stetho_rt.dsp.linking import callee_options

Record: TypeAlias = Any  # one element of a structured array; kernels change it in place
Records: TypeAlias = NDArray[np.void]
Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
_Function = TypeVar("_Function", bound=Callable[..., Any])

_CACHE_LINE = 64
_CONFIG_LOCK = threading.Lock()
_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from stetho_rt\.([\w.]+) import (\([^)]*|.*)", re.MULTILINE)
# Sums may be reordered so that they vectorise. NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}
_OPTIONS = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
_OPTIONS |= {"_nrt": False, "no_cfunc_wrapper": True}  # no counting of references, no entry from C


def layout(**fields: Any) -> np.dtype[np.void]:
    """Makes a record type. Each field is a type, or a (type, shape) pair."""
    return np.dtype(list(fields.items()), align=True)


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike = float) -> np.ndarray:
    """They start on a cache line, for vector loads."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    room = np.zeros(size + _CACHE_LINE, np.uint8)
    first = -room.ctypes.data % _CACHE_LINE
    return room[first : first + size].view(dtype).reshape(shape)


def new_record(dtype: np.dtype[np.void], **values: Any) -> Record:
    """Makes a zeroed record with some fields set."""
    record = aligned_zeros((1,), dtype)[0]
    for name, value in values.items():
        record[name] = value
    return record


def boxed(record: Record) -> Records:
    """Gives the array of one that holds a record. numba takes it ten microseconds faster."""
    array: Records = record.base
    return array


def _kernel_sources() -> list[bytes]:
    """Gives the text of each file with a kernel, and of all that those import from the package."""
    texts = {
        ".".join(path.relative_to(_PACKAGE).with_suffix("").parts): path.read_bytes()
        for path in _PACKAGE.rglob("*.py")
    }
    waiting, reached = [name for name, text in texts.items() if b"@kernel" in text], set()
    while waiting:
        if (name := waiting.pop()) in texts and name not in reached:
            reached.add(name)
            for module, names in _IMPORT.findall(texts[name].decode()):
                waiting += [module, *(f"{module}.{each}" for each in re.findall(r"\w+", names))]
    return [texts[name] for name in sorted(reached)]


def _compiler() -> str:
    config = cast(Any, numba.config)
    cpu = config.CPU_NAME or llvm.get_host_cpu_name()
    features = config.CPU_FEATURES
    with suppress(RuntimeError):  # LLVM cannot tell them on every system
        features = llvm.get_host_cpu_features().flatten() if features is None else features
    return f"{numba.__version__} {sys.implementation.cache_tag} {cpu} {features}"


def _is_whole(path: Path) -> bool:
    """Both kinds of file are pickles, end to end. This parses them, and runs nothing."""
    try:
        stream = io.BytesIO(data := path.read_bytes())
        while True:
            deque(pickletools.genops(stream), maxlen=0)
            if stream.tell() == len(data):
                return True
    except (OSError, ValueError):
        return False


def _remove_damaged(folder: Path) -> None:
    """A power cut leaves files empty or cut short, and numba would fail on them at every start."""
    for path in [each for each in folder.glob("*/*.nb[ic]") if not _is_whole(each)]:
        for of_kernel in path.parent.glob(f"{glob.escape(path.name.partition('-')[0])}-*.nb[ic]"):
            with suppress(OSError):
                of_kernel.unlink()


@cache
def cache_folder() -> Path | None:
    """Gives the place of the compiled kernels, or None if there is nowhere to write.

    numba notices a change in a kernel's own file only, but kernels here call across files, and
    have constants from other files compiled in. The folder is named after the text of them all,
    and after all else that makes numba compile again, so that `is_cached` knows of that too.
    """
    digest = hashlib.sha256(b"".join([*_kernel_sources(), _compiler().encode()]))
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    bases = [Path(chosen)] if chosen else []
    for base in [*bases, _PACKAGE / "__pycache__", user_cache_path("stetho-rt", appauthor=False)]:
        folder = base / f"kernels-{digest.hexdigest()[:12]}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            _remove_damaged(folder)
            return folder
    return None


def is_cached(name: str) -> bool:
    """True if the kernel of this name, as in "tracker.process", will load from disk."""
    folder = cache_folder()
    return folder is not None and any(folder.glob(f"*/{name}-*.nbc"))


def kernel(function: _Function) -> _Function:
    """Compiles on first use, runs without the GIL, and keeps the result on disk if it can.

    A kernel makes no arrays, which would be costly: it is given its room to work in. One that is
    called from another becomes a part of its caller, with no entry from Python and no file.
    """
    folder, config = cache_folder(), cast(Any, numba.config)
    with _CONFIG_LOCK:
        others_folder, config.CACHE_DIR = config.CACHE_DIR, str(folder or "")
        try:
            compiled = numba.njit(cache=folder is not None, **_OPTIONS)(function)
        finally:
            config.CACHE_DIR = others_folder

    @wraps(function)
    def call(*arguments: Any) -> Any:
        return compiled(*arguments)

    overload(call, jit_options=_OPTIONS | callee_options(), strict=False)(lambda *_: function)
    return cast(_Function, call)
