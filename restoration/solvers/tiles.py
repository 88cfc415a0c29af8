"""Blocks of rows that stay in the cache, and the memory layout on which fused kernels run.

A tall m x n matrix is kept as ``tiles x n x lanes``: each tile is ``lanes`` rows, transposed. Inner
loops then run along the long side, so they vectorise as well for three columns as for a thousand,
and a tile stays in the cache between the passes over it.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from restoration.base.threads import over_ranges

R = TypeVar("R")

_CACHE_LINE = 64


def by_rows(work: Callable[[slice], R], shape: tuple[int, ...], entries: int = 1 << 17) -> list[R]:
    """Call ``work`` on consecutive blocks of rows of about so many entries, on the thread pool."""
    step = max(entries // shape[1], 64)
    return over_ranges(lambda start, stop: work(slice(start, stop)), shape[0], step=step)


def zero_tiles(count: int, columns: int, lanes: int) -> np.ndarray:
    """Zeros that start on a cache line. NumPy's do not, so each wide load would touch two."""
    size = 4 * count * columns * lanes
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(np.float32).reshape(count, columns, lanes)


def to_tiles(matrix: np.ndarray, lanes: int, padding: float) -> np.ndarray:
    """A float32 copy, whose last tile is completed with rows of ``padding``."""
    whole, rest = divmod(len(matrix), lanes)
    tiles = zero_tiles(whole + (rest > 0), matrix.shape[1], lanes)
    by_row = tiles.transpose(0, 2, 1)
    by_row[:whole] = matrix[: whole * lanes].reshape(whole, lanes, matrix.shape[1])
    by_row[whole:, :rest] = matrix[whole * lanes :]
    by_row[whole:, rest:] = padding
    return tiles


def from_tiles(tiles: np.ndarray, rows: int) -> np.ndarray:
    """Undo `to_tiles`."""
    return tiles.transpose(0, 2, 1).reshape(-1, tiles.shape[1])[:rows]
