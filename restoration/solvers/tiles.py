"""The memory layout on which fused kernels run.

A tall m x n matrix is kept as ``tiles x n x LANES``: each tile is ``LANES`` rows, transposed. Inner
loops then run along the long side, so they vectorise as well for three columns as for a thousand,
and a tile stays in the cache between the passes over it.
"""

import numpy as np

LANES = 128


def to_tiles(matrix: np.ndarray, padding: float) -> np.ndarray:
    """A float32 copy, whose last tile is completed with rows of ``padding``."""
    whole, rest = divmod(len(matrix), LANES)
    tiles = np.empty((whole + (rest > 0), matrix.shape[1], LANES), np.float32)
    by_row = tiles.transpose(0, 2, 1)
    by_row[:whole] = matrix[: whole * LANES].reshape(whole, LANES, matrix.shape[1])
    by_row[whole:, :rest] = matrix[whole * LANES :]
    by_row[whole:, rest:] = padding
    return tiles


def from_tiles(tiles: np.ndarray, rows: int) -> np.ndarray:
    """Undo `to_tiles`."""
    return tiles.transpose(0, 2, 1).reshape(-1, tiles.shape[1])[:rows]
