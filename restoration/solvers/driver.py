"""What all solvers share: scaling, transposing, stopping, history, progress and cancelling."""

import math
import time
from collections.abc import Callable, Iterator

import numpy as np

from restoration.solvers.problem import TYPICAL_MAGNITUDE, Problem, Step
from restoration.solvers.rank import estimate_rank
from restoration.solvers.result import Record, Result, Stop
from restoration.solvers.settings import SolveSettings
from restoration.solvers.table import Solver
from restoration.solvers.tiles import by_rows

Progress = Callable[[float], object]

_LARGEST_MAGNITUDE = 1e12  # scaled entries are held to this, so that squares fit single precision
_SCALE_SAMPLE = 200_000


def drive(
    solver: Solver, matrix: np.ndarray, settings: SolveSettings, progress: Progress
) -> Result:
    """Run a solver on a checked floating-point matrix. Entries that are not finite are missing."""
    start, rank = time.perf_counter(), settings.rank
    observed = np.isfinite(matrix)
    scale = _scale(matrix, observed)
    if scale is None:
        left = np.zeros((matrix.shape[0], rank or 1), matrix.dtype)
        right = np.zeros((rank or 1, matrix.shape[1]), matrix.dtype)
        return Result(left, right, observed.astype(matrix.dtype), (), Stop.CONVERGED)
    data = _scaled(matrix, observed, scale)
    if wide := data.shape[0] < data.shape[1]:
        data = data.T
    if rank is None and not solver.finds_rank:
        rank = estimate_rank(data, settings.seed)

    steps = solver.iterate(Problem(data, rank, settings.seed, settings.regularisation))
    step, history, stop = follow(solver, steps, start, settings, progress)
    left, right, weights = step.estimate()
    del data, steps, step
    if wide:
        left, right, weights = right.T, left.T, weights.T
    left, right, weights = (np.ascontiguousarray(a, matrix.dtype) for a in (left, right, weights))
    left, right = left * observed.any(axis=1)[:, None], right * observed.any(axis=0)
    root = math.sqrt(scale)  # shared between the factors, so that neither overflows
    weights = weights if observed.all() else weights * observed
    return Result(left * root, right * root, weights, history, stop)


def follow(
    solver: Solver, steps: Iterator[Step], start: float, settings: SolveSettings, progress: Progress
) -> tuple[Step, tuple[Record, ...], Stop]:
    """Take steps until one is the last, and give it with the history since the time ``start``."""
    max_iterations = settings.max_iterations or solver.max_iterations
    tolerance = solver.tolerance if settings.tolerance is None else settings.tolerance
    history: list[Record] = []
    stop = Stop.ITERATION_LIMIT
    for iteration, step in enumerate(steps, 1):
        history.append(Record(iteration, time.perf_counter() - start, step.change))
        if step.change <= tolerance and not step.warming_up:
            stop = Stop.CONVERGED
        if stop is Stop.CONVERGED or iteration == max_iterations:
            break
        progress(iteration / min(max_iterations, max(solver.usual_iterations, iteration + 1)))
    progress(1.0)
    return step, tuple(history), stop


def _scale(matrix: np.ndarray, observed: np.ndarray) -> float | None:
    """The unit that makes the median magnitude typical, which outliers hardly move."""
    usable = observed & (matrix != 0)
    values = matrix.ravel() if usable.all() else matrix[usable]
    if not values.size:
        return None
    if values.size > _SCALE_SAMPLE:  # at random, since a stride could fall on one column
        values = values[np.random.default_rng(0).integers(values.size, size=_SCALE_SAMPLE)]
    return float(np.median(np.abs(values) / TYPICAL_MAGNITUDE))


def _scaled(matrix: np.ndarray, observed: np.ndarray, scale: float) -> np.ndarray:
    data = np.empty_like(matrix)

    def scale_rows(rows: slice) -> None:
        with np.errstate(over="ignore"):
            part = np.divide(matrix[rows], scale, out=data[rows])
        np.clip(part, -_LARGEST_MAGNITUDE, _LARGEST_MAGNITUDE, out=part)
        part[~observed[rows]] = np.nan

    by_rows(scale_rows, matrix.shape)
    data.flags.writeable = False
    return data
