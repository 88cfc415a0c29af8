"""NumPy's zip of named arrays."""

import math
import zipfile
from pathlib import Path

import numpy as np

from restoration.base.errors import InputError
from restoration.base.memory import require_memory
from restoration.io.listing import check_packing
from restoration.io.raster import NpyHeader
from restoration.io.source import damaged


class NpzFile:
    """The largest array with this many ``axes``. The archive must stay open while it is read."""

    def __init__(self, name: str, archive: zipfile.ZipFile, axes: int) -> None:
        self._name, self._archive, headers = name, archive, {}
        for entry in archive.infolist():
            check_packing(name, entry)
            if entry.filename.endswith(".npy") and not entry.filename.startswith("__MACOSX"):
                with archive.open(entry) as stream:
                    headers[entry] = NpyHeader.read(stream)
        sizes = {e: math.prod(each.shape) for e, each in headers.items() if len(each.shape) == axes}
        largest = [entry for entry, size in sizes.items() if size == max(sizes.values())]
        if not largest:
            raise InputError(f"{name} holds no array with {axes} axes.")
        if len(largest) > 1:
            names = ", ".join(entry.filename.removesuffix(".npy") for entry in largest)
            raise InputError(f"{name} holds several arrays of one size ({names}); save one alone.")
        self.entry, self.header = largest[0], headers[largest[0]]

    def values(self) -> np.ndarray:
        """The array."""
        if math.prod(self.header.shape) * self.header.dtype.itemsize > self.entry.file_size:
            raise damaged(self._name)
        with self._archive.open(self.entry) as stream:
            return NpyHeader.read(stream).values(self._name, stream)

    def others(self) -> dict[str, bytes]:
        """The contents of every other entry."""
        entries = [entry for entry in self._archive.infolist() if entry is not self.entry]
        require_memory(self._name, sum(entry.file_size for entry in entries))
        return {entry.filename: self._archive.read(entry) for entry in entries}


def write_npz(
    path: Path, entry: zipfile.ZipInfo, values: np.ndarray, others: dict[str, bytes]
) -> None:
    """Write an array under an entry's name and compression, and then the other entries."""
    with zipfile.ZipFile(path, "w", entry.compress_type) as archive:
        with archive.open(entry.filename, "w", force_zip64=True) as stream:
            np.save(stream, values, allow_pickle=False)
        for name, content in others.items():
            archive.writestr(name, content)
