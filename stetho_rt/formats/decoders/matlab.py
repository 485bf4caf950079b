"""MATLAB files."""

import struct
import warnings
import zlib
from pathlib import Path
from typing import Any

from stetho_rt.errors import StethoError
from stetho_rt.formats.decoders import arrays, matlab_hdf5
from stetho_rt.formats.decoders.base import Decoder
from stetho_rt.formats.decoders.labs import stated
from stetho_rt.formats.reading import Reading

_HEADER, _TAG, _COMPRESSED = 128, 8, 15
_OBJECTS = "__function_workspace__"  # scipy's name for the bytes of strings, tables and the like
_MOST_BYTES_OF_WORDS = 16_000  # objects that take more may hold a signal


def _unpacked_size(path: Path) -> int:
    """From each variable's tag. scipy lists no sizes within structures, and fails on strings."""
    size = 0
    with path.open("rb") as file:
        header = file.read(_HEADER)
        layout = "<2I" if header.endswith(b"IM") else ">2I"
        while header.startswith(b"MATLAB") and len(tag := file.read(_TAG)) == _TAG:
            (kind, stored), start = struct.unpack(layout, tag), file.tell()
            if kind == _COMPRESSED:
                tag = zlib.decompressobj().decompress(file.read(4096), _TAG)
                size += struct.unpack(layout, tag)[1]
            file.seek(start + stored)
    return max(size, path.stat().st_size)


def _variables(path: Path) -> tuple[dict[str, Any], bool]:
    """And whether it has objects so large that a signal may be in them."""
    from scipy.io import matlab

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            if matlab.matfile_version(file)[0] == 2:
                return matlab_hdf5.variables_of(file), False
            arrays.check_size(_unpacked_size(path))
            variables = matlab.loadmat(file, simplify_cells=True)
    except (StethoError, PermissionError):
        raise
    except Exception as error:  # scipy raises whatever a damaged file leads it into
        raise StethoError("it is a damaged or cut-off MATLAB file; save it again") from error
    hides = getattr(variables.get(_OBJECTS), "size", 0) > _MOST_BYTES_OF_WORDS
    return {name: value for name, value in variables.items() if name[:2] != "__"}, hides


def may_hold_signal(path: Path, fewest: int) -> bool:
    variables, hides = _variables(path)
    return hides or any(
        max(array.shape, default=0) >= fewest for _, array in arrays.flat(variables)
    )


def open_matlab(path: Path, reading: Reading) -> Decoder:
    variables, hides = _variables(path)
    if decoder := stated.from_variables(variables, reading.channel):
        return decoder
    try:
        return arrays.open_variables(variables, reading)
    except StethoError as error:
        if not hides:
            raise
        raise StethoError(f"{error}; a table cannot be read, so save its column alone") from error
