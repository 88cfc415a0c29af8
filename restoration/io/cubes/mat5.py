"""The variables of a MATLAB file before version 7.3, as runs of bytes.

SciPy cannot write objects or function handles, and changes the classes inside a struct. So a
variable that is not ours to change is copied as it is.
"""

import io
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

_HEADER = 128
_SUBSYSTEM = slice(116, 124)  # where the contents of all objects are
_INT8, _INT32, _UINT32, _MATRIX, _COMPRESSED = 1, 5, 6, 14, 15
_LOGICAL_OR_COMPLEX = 0xA00
_PEEK = 4096  # bytes that hold any variable's class, shape and name
# By class: the type of its values, and the code under which those are stored.
_CLASSES = dict(
    enumerate(
        zip("f8 f4 i1 u1 i2 u2 i4 u4 i8 u8".split(), (9, 7, 1, 2, 3, 4, 5, 6, 12, 13), strict=True),
        6,
    )
)


class Variable(NamedTuple):
    """A real numeric array, between two places in its file."""

    name: str
    shape: tuple[int, ...]
    flags: int
    start: int
    stop: int

    @property
    def dtype(self) -> np.dtype:
        """Of its class. MATLAB stores whole-numbered doubles in a smaller type."""
        return np.dtype(_CLASSES[self.flags & 0xFF][0])


class MatFile:
    """Holds the file's bytes, so that it can be written again even if it has gone."""

    def __init__(self, content: bytes) -> None:
        self._content, self._order = content, "<" if content[126:128] == b"IM" else ">"
        self.variables = list(self._numeric())

    def _numeric(self) -> Iterator[Variable]:
        start = _HEADER
        while start + 8 <= len(self._content):
            kind, size = struct.unpack_from(f"{self._order}II", self._content, start)
            stop, head = start + 8 + size, self._content[start : start + _PEEK]
            if stop > len(self._content):
                raise EOFError
            head = zlib.decompressobj().decompress(head[8:], _PEEK) if kind == _COMPRESSED else head
            parts = self._elements(head[8:])
            (flags,) = struct.unpack_from(f"{self._order}I", next(parts)) if size else (0,)
            if flags & 0xFF in _CLASSES and not flags & _LOGICAL_OR_COMPLEX:
                shape = tuple(np.frombuffer(next(parts), f"{self._order}i4").tolist())
                yield Variable(next(parts).decode("latin-1"), shape, flags, start, stop)
            start = stop

    def _elements(self, content: bytes) -> Iterator[bytes]:
        while True:
            kind, size = struct.unpack_from(f"{self._order}II", content)
            start, size = (4, kind >> 16) if kind >> 16 else (8, size)  # the short form, or not
            yield content[start : start + size]
            content = content[start + size + -(start + size) % 8 :]

    def read(self, variable: Variable) -> np.ndarray:
        """Its values."""
        from scipy.io import loadmat

        alone = self._content[:_HEADER] + self._content[variable.start : variable.stop]
        return np.asarray(loadmat(io.BytesIO(alone))[variable.name], variable.dtype)

    def write(self, path: Path, variable: Variable, values: np.ndarray) -> None:
        """The same file with other values in one variable."""
        order, code = self._order, _CLASSES[variable.flags & 0xFF][1]
        parts = (
            (_UINT32, struct.pack(f"{order}II", variable.flags, 0)),
            (_INT32, np.array(variable.shape, f"{order}i4").tobytes()),
            (_INT8, variable.name.encode("latin-1")),
            (code, values.astype(order + variable.dtype.str[1:]).tobytes("F")),
        )
        pieces = [
            piece
            for kind, part in parts
            for piece in (struct.pack(f"{order}II", kind, len(part)), part, bytes(-len(part) % 8))
        ]
        size, header = sum(map(len, pieces)), bytearray(self._content[:_HEADER])
        (place,) = struct.unpack(f"{order}Q", header[_SUBSYSTEM])
        if variable.stop <= place < len(self._content):
            place += 8 + size - (variable.stop - variable.start)
            header[_SUBSYSTEM] = struct.pack(f"{order}Q", place)
        before, after = self._content[_HEADER : variable.start], self._content[variable.stop :]
        with path.open("wb") as file:
            file.writelines(
                [header, before, struct.pack(f"{order}II", _MATRIX, size), *pieces, after]
            )
