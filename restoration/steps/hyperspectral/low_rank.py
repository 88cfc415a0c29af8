"""The papers' recipe for a cube: bands are the columns of a matrix, and its fit is the result."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.strokes import Stroke
from restoration.solvers.table import solver_named
from restoration.steps.hyperspectral.cube import DamagedCube
from restoration.steps.hyperspectral.repair import Repaired, Status, stored
from restoration.steps.hyperspectral.subspace import SubspaceEstimate
from restoration.steps.low_rank import Solving

_MOST_ENTRIES = 6_000_000  # in one matrix; the rows of a larger cube are dealt out among several


def repair_low_rank(
    cube: DamagedCube,
    found: SubspaceEstimate,
    solving: Solving,
    rank: int | None,
    strokes: Sequence[Stroke],
    allocate: Callable[[tuple[int, ...], np.dtype], np.ndarray],
    monitor: Monitor,
) -> Repaired:
    """Each band is scaled by its range. A pixel or a band with no reading stays as it is."""
    cube, shape = replace(cube, strokes=strokes), cube.values.shape
    restored, status = allocate(shape, cube.values.dtype), allocate(shape, np.dtype(np.uint8))
    assert found.model is not None
    parts, live = min(-(-cube.values.size // _MOST_ENTRIES), shape[0]), found.live
    span = found.model.span
    rank = rank or (None if solver_named(solving.solver).finds_rank else found.model.rank)
    for part in range(parts):
        rows = slice(part, None, parts)
        values = cube.read(rows)
        matrix = values[..., live].reshape(-1, len(live)) / span
        gaps, marks = np.isnan(values), np.full(values.shape, Status.VALID, np.uint8)
        np.copyto(values, found.constants, where=gaps)
        marks[gaps] = Status.REPLACED
        if not np.isnan(matrix).all():
            result = solving.fit(matrix, rank, monitor if parts == 1 else monitor.quiet())
            values[..., live] = (result.low_rank * span).reshape(*values.shape[:2], -1)
            trusted = result.weights.reshape(*values.shape[:2], -1) > 0.5
            marks[..., live] = np.where(trusted, Status.VALID, Status.REPLACED)
        marks[gaps[..., live].all(2)] = marks[..., np.isnan(found.constants)] = Status.OUTSIDE
        restored[rows] = np.where(marks == Status.OUTSIDE, cube.values[rows], stored(values, cube))
        status[rows] = marks
        monitor.advance(part + 1, parts)
    return Repaired(cube, found, restored, status)
