"""What steps take and give that is no clip."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from restoration.media.clip import Clip, describe
from restoration.media.derived import still

# By where an array has its bands: the axes that are its rows, columns and bands.
CUBE_AXES = {"first": (1, 2, 0), "middle": (0, 2, 1), "last": (0, 1, 2)}


@dataclass(frozen=True, eq=False)
class Cube:
    """``values`` is rows x columns x bands, and a temporary file's memory map if it is large.

    ``write(stem, values)`` writes values in the input's format, adding that format's suffixes.
    """

    name: str
    values: np.ndarray
    write: Callable[[Path, np.ndarray], None] | None = None
    no_data: float | None = None
    wavelengths: tuple[float, ...] | None = None
    unit: str = ""
    bad_bands: tuple[int, ...] = ()  # which the file says hold no usable reading
    notes: tuple[str, ...] = ()  # warnings of what was assumed
    absent: np.ndarray | None = None  # rows x columns, True at the pixels without data

    def lively_band(self) -> Clip:
        """One band that shows the scene, for a thumbnail. Water blanks whole ranges of them."""
        count = self.values.shape[2]
        some = self.values[..., sorted({count // 2, count // 3, count // 5})].astype(float)
        some = np.where((np.abs(some) < 1e30) & (some != self.no_data), some, 0)
        band = some[..., some.std((0, 1)).argmax()].astype(np.float32)
        return still(band, describe(band, self.name))


class Mesh(NamedTuple):
    """N x 3 ``points`` with their ``normals`` and uint8 ``colours``, and M x 3 indices of them."""

    points: np.ndarray
    triangles: np.ndarray
    colours: np.ndarray
    normals: np.ndarray


class Lights(NamedTuple):
    """A unit vector towards the lamp of each named photograph."""

    names: Sequence[str]
    directions: np.ndarray


class Reflectance(NamedTuple):
    """``strips()`` gives, from the top, rows x width x RGB x terms of a fit to values up to 1."""

    width: int
    height: int
    strips: Callable[[], Iterable[np.ndarray]]


class Labels(NamedTuple):
    """The names of a matrix's rows or columns."""

    title: str
    labels: Sequence[str]


class Blocks(NamedTuple):
    """A float32 matrix that is made as it is written, in consecutive ``blocks`` of rows."""

    shape: tuple[int, int]
    blocks: Iterable[np.ndarray]
