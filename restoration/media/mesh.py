"""Smooth motion as ``(x, y)`` offsets at the vertices of a coarse, regular mesh."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

_LONG_CELLS, _SHORT_CELLS = 8, 6  # enough for a rolling shutter's wobble, too few for a person


@dataclass(frozen=True)
class Mesh:
    """Its corner vertices lie on the corner pixels of an image. Offsets are rows x columns x 2."""

    width: int
    height: int

    @cached_property
    def shape(self) -> tuple[int, int]:
        """Rows and columns of vertices."""
        short, long = _SHORT_CELLS + 1, _LONG_CELLS + 1
        return (short, long) if self.width >= self.height else (long, short)

    @cached_property
    def vertices(self) -> np.ndarray:
        """Rows x columns x 2 places."""
        across = np.linspace(0, self.width - 1, self.shape[1])
        return np.dstack(np.meshgrid(across, np.linspace(0, self.height - 1, self.shape[0])))

    @property
    def centre(self) -> np.ndarray:
        """The image's, as ``(x, y)``."""
        return np.asarray(self.vertices[-1, -1] / 2)

    @property
    def cell(self) -> np.ndarray:
        """The width and height of one."""
        return np.asarray(self.vertices[1, 1])

    @cached_property
    def bending(self) -> np.ndarray:
        """The thin-plate energy as a matrix over the vertices. Affine motion costs nothing."""
        unit = np.eye(self.vertices.size // 2).reshape(*self.shape, -1)
        twist = np.sqrt(2) * np.diff(np.diff(unit, axis=0), axis=1)
        parts = np.diff(unit, 2, axis=0), np.diff(unit, 2, axis=1), twist
        rows = np.vstack([part.reshape(-1, unit.shape[2]) for part in parts])
        return np.asarray(rows.T @ rows)

    def cropped(self, crop: float) -> np.ndarray:
        """The vertices, drawn in until each side is shorter by this share."""
        return np.asarray(self.centre + (1 - crop) * (self.vertices - self.centre))

    def weights(self, points: np.ndarray) -> np.ndarray:
        """N x vertices: bilinear weights of N x 2 points, which continue straight outside."""
        down, across = self._hats(points[:, 1], points[:, 0])
        return np.asarray((down[:, :, None] * across[:, None]).reshape(-1, np.prod(self.shape)))

    def at(self, values: np.ndarray, points: np.ndarray) -> np.ndarray:
        """The ``(x, y)`` values of the vertices, at points of any shape that ends in 2."""
        down, across = self._hats(points[..., 1].ravel(), points[..., 0].ravel())
        rows = (down @ values.reshape(len(values), -1)).reshape(*across.shape, 2)
        return np.asarray(np.einsum("nc,nck->nk", across, rows).reshape(points.shape))

    def zoomed(self, offsets: np.ndarray, crops: np.ndarray) -> np.ndarray:
        """Each frame's offsets at the vertices as `cropped` by that frame's crop."""
        hats = []
        for count in self.shape:
            places = 0.5 + np.outer(1 - crops, np.linspace(-0.5, 0.5, count))
            hats.append(_hats(places.ravel(), 2, count).reshape(-1, count, count))
        return np.asarray(np.einsum("nar,nbc,nrck->nabk", *hats, offsets, optimize=True))

    def bands(
        self, values: np.ndarray, rows: np.ndarray, columns: np.ndarray, step: int
    ) -> Iterator[np.ndarray]:
        """The values on a grid of pixels, as 2 x ``step`` rows x columns float32 at a time."""
        down, across = self._hats(rows, columns)
        lines = (values.transpose(2, 0, 1) @ across.T).astype(np.float32)
        for top in range(0, len(rows), step):
            yield down[top : top + step].astype(np.float32) @ lines

    def _hats(self, y: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return _hats(y, self.height, self.shape[0]), _hats(x, self.width, self.shape[1])


def _hats(places: np.ndarray, size: int, count: int) -> np.ndarray:
    scaled = places * ((count - 1) / max(size - 1, 1))
    cells, each = np.floor(scaled).clip(0, count - 2).astype(int), np.arange(len(places))
    weights = np.zeros((len(places), count))
    weights[each, cells], weights[each, cells + 1] = 1 - (scaled - cells), scaled - cells
    return weights
