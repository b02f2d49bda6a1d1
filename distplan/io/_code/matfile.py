"""MATLAB's MAT-files of versions 5 to 7, read by scipy.

scipy trusts the sizes and type codes in a file. So it is given a copy that has been unpacked within
the limits and checked, and that holds only numbers, text, structures and cells.
"""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from distplan._arrays import listed
from distplan.errors import InputError
from distplan.io import limits
from distplan.io._code.workspace import Workspace
from distplan.io._notes import note

_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCTURE, _TEXT = 1, 2, 4
_NUMERIC = range(6, 16)
#: The bytes in one value, by the code of its type.
_WIDTHS = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 4, 9: 8, 12: 8, 13: 8, 16: 1, 17: 2, 18: 4}
_DEEPEST = 20
_DAMAGE = (ValueError, TypeError, LookupError, OSError, struct.error, zlib.error, OverflowError)


def read_matfile(data: bytes) -> Workspace:
    """The variables in a MAT-file."""
    from scipy.io import loadmat
    from scipy.io.matlab import MatReadError

    try:
        checker = _Checker({b"IM": "<", b"MI": ">"}[data[126:128]])
        header = b"MATLAB 5.0 MAT-file".ljust(116) + bytes(8) + data[124:128]
        checked = header + b"".join(checker.variables(memoryview(data)[128:]))
        with warnings.catch_warnings(action="ignore"):
            variables = loadmat(io.BytesIO(checked))
    except InputError:
        raise
    except (*_DAMAGE, MatReadError, NotImplementedError) as error:
        raise InputError(f"The MAT-file is damaged ({str(error)[:100]}): save it again.") from None
    if checker.left_out:
        note(
            f"{listed(checker.left_out)} holds a table, a sparse matrix or an object of MATLAB's "
            "own, which was not read. Only plain matrices, structures and cells are."
        )
    workspace = Workspace()
    for name, value in variables.items():
        if not name.startswith("__"):
            workspace.record(name, value := _plain(value))
            workspace.values.update(_paths(name, value))
    return workspace


class _Checker:
    def __init__(self, order: str) -> None:
        self._order, self._bytes, self._cells = order, 0, 0
        self.left_out: dict[str, None] = {}

    def variables(self, data: memoryview) -> Iterator[bytes]:
        for kind, body in self._elements(data):
            if kind == _COMPRESSED:
                room = limits.MAX_UNPACKED_BYTES - self._bytes
                unpacked = (stream := zlib.decompressobj()).decompress(body, room + 1)
                self._bytes += len(unpacked)
                what = "bytes in the unpacked MAT-file"
                limits.check_limit(self._bytes, limits.MAX_UNPACKED_BYTES, what, "split it")
                if not stream.eof:
                    raise ValueError("a variable is cut short")
                ((kind, body),) = self._elements(memoryview(unpacked))
            if kind != _MATRIX:
                raise ValueError("it holds something that is no variable")
            if checked := self._matrix(body, "", 0):
                yield self._element(_MATRIX, checked)

    def _matrix(self, data: memoryview, owner: str, depth: int) -> bytes:
        """A checked copy of a variable, which is empty if its class is not read."""
        if not data:
            return b""
        flags, shape, name, *parts = self._elements(data)
        word, _ = struct.unpack(f"{self._order}II", flags[1])
        kind, is_complex = word & 0xFF, bool(word & 0x800)
        if kind not in (_CELL, _STRUCTURE, _TEXT, *_NUMERIC) or depth > _DEEPEST:
            own = bytes((shape if kind == 17 else name)[1][:60])  # An object has no shape.
            self.left_out[repr(owner or own.decode("latin-1"))] = None
            return b""
        owner = owner or bytes(name[1][:60]).decode("latin-1")
        if not owner:
            return b""  # The store behind MATLAB's own objects.
        sizes = np.frombuffer(shape[1], f"{self._order}i4").tolist()
        if (flags[0], shape[0]) != (6, 5) or not 2 <= len(sizes) <= 32 or min(sizes) < 0:
            raise ValueError(f"the shape of {owner} is impossible")
        count = math.prod(sizes)
        self._count(math.prod(max(size, 1) for size in sizes))
        if kind == _STRUCTURE:
            (length,) = struct.unpack(f"{self._order}i", parts[0][1])
            if length <= 0:
                raise ValueError(f"the fields of {owner} have no names")
            codes = [5, 1] + [_MATRIX] * min(count * (len(parts[1][1]) // length), len(parts))
            self._count(len(parts[1][1]))
        elif kind == _CELL:
            codes = [_MATRIX] * count
        else:
            codes = [code for code, _ in parts[:2] if code in _WIDTHS and (code < 16 or kind == 4)]
            whole = kind == _TEXT or all(len(part) == count * _WIDTHS[c] for c, part in parts)
            if len(codes) != 1 + (is_complex and kind != _TEXT) or not whole:
                codes = [-1]
        if [code for code, _ in parts] != codes:
            raise ValueError(f"the parts of {owner} do not fit its shape")
        return b"".join(
            self._element(code, self._matrix(part, owner, depth + 1) if code == _MATRIX else part)
            for code, part in (flags, shape, (1, name[1]), *parts)
        )

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at < len(data):
            self._count(10)  # An element takes the memory of several cells.
            kind, size = struct.unpack_from(f"{self._order}II", data, at)
            if kind >> 16:  # Up to four bytes fit beside their tag.
                kind, size, start, end = kind & 0xFFFF, kind >> 16, at + 4, at + 8
            else:
                start, end = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            if start + size > min(end, len(data)):
                raise ValueError("it is cut short")
            yield kind, data[start : start + size]
            at = end

    def _element(self, kind: int, body: bytes | memoryview) -> bytes:
        return struct.pack(f"{self._order}II", kind, len(body)) + body + bytes(-len(body) % 8)

    def _count(self, cells: int) -> None:
        self._cells += cells
        limits.check_limit(self._cells, limits.MAX_CELLS, "cells in the file", "split it")


def _plain(value: Any) -> Any:
    """A structure as a dictionary, several as a list of them, and cells as a list of rows."""
    if not isinstance(value, np.ndarray) or not value.size:
        return None
    if names := value.dtype.names:
        records = [{name: _plain(record[name]) for name in names} for record in value.ravel()]
        return records[0] if len(records) == 1 else records
    if value.dtype.kind == "U":
        return " ".join(value.ravel().tolist())
    if value.dtype.kind == "O":
        return [[_plain(cell) for cell in row] for row in value] if value.ndim == 2 else None
    return value + 0.0  # MATLAB stores whole numbers in the smallest type that holds them.


def _paths(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _paths(f"{name}.{key}", item)
    else:
        yield name, np.empty((0, 0)) if value is None else value
