"""The variables of a MATLAB file of version 7.3, which is HDF5, as scipy gives older ones."""

from typing import Any, BinaryIO

import numpy as np

from stetho_rt.errors import StethoError
from stetho_rt.formats.decoders import arrays
from stetho_rt.formats.decoders.labs.header import EXTRA


class _Reader:
    def __init__(self, file: Any) -> None:
        self._file, self._size = file, 0

    def _group(self, group: Any, depth: int) -> Any:
        """In an array of structures, each field is a list with no class of its own."""
        inside = (
            n
            for n in group
            if n[0] != "#" and type(group.get(n, getlink=True)).__name__ == "HardLink"
        )
        fields = {name: self.value(group[name], depth + 1) for name in inside}
        if fields and all(isinstance(fields[n], list) and not group[n].attrs for n in fields):
            return [
                dict(zip(fields, each, strict=True)) for each in zip(*fields.values(), strict=True)
            ]
        return fields

    def value(self, item: Any, depth: int = 0) -> Any:
        if depth > arrays.DEEPEST or {"MATLAB_empty", "MATLAB_object_decode"} & item.attrs.keys():
            return np.zeros(0)
        if not hasattr(item, "dtype"):
            return self._group(item, depth)
        if item.external or item.is_virtual:  # it would be read from another file
            return np.zeros(0)
        self._size += item.nbytes
        arrays.check_size(self._size)
        values = np.asarray(item[()]).T
        if values.dtype == object:
            return [self.value(self._file[each], depth + 1) for each in values.ravel(order="F")]
        if item.attrs.get("MATLAB_class") == b"char":
            rows = ["".join(map(chr, row)) for row in np.atleast_2d(values)]
            return rows if rows[1:] else rows[0]
        return values.squeeze()


def variables_of(file: BinaryIO) -> dict[str, Any]:
    try:
        import h5py
    except ImportError:
        raise StethoError(f"it is a MATLAB 7.3 file, which needs an extra: {EXTRA}") from None
    with h5py.File(file, "r") as opened:
        variables: dict[str, Any] = _Reader(opened).value(opened)
    return variables
