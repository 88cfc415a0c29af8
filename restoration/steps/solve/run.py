"""The step of ``restoration solve``."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.data import Blocks, Labels
from restoration.media.strokes import Stroke
from restoration.solvers.api import checked, solve
from restoration.solvers.ratings import is_sparse
from restoration.solvers.result import RatingResult
from restoration.solvers.result import Result as Fit
from restoration.solvers.settings import SolveSettings
from restoration.solvers.table import solver_named
from restoration.solvers.tiles import by_rows
from restoration.steps.context import Context, LazyFile
from restoration.steps.result import Result

_BLOCK = 1 << 21  # predictions that are written at a time
MOST_PREDICTIONS = 500_000_000


def run(
    file: LazyFile, settings: SolveSettings, strokes: Sequence[Stroke], context: Context
) -> Result[Fit]:
    """Read a matrix, or a list of ratings, and solve."""
    method, monitor = solver_named(settings.solver), context.monitor
    with monitor.stage("Reading"):
        table = file.read(method.ratings)
        matrix = checked(table.matrix, file.name, method)
    with monitor.stage("Solving"):
        fit = solve(matrix, progress=monitor.advance, **dataclasses.asdict(settings))
    estimates = {"rank": fit.rank, "iterations": len(fit.history), "stop": fit.stop.value}
    if isinstance(fit, RatingResult):
        estimates |= {"levels": fit.levels.tolist(), "thresholds": fit.thresholds.tolist()}
    unfinished = f"The solver had not converged after {len(fit.history)} iterations."
    result = _sparse(fit, table.labels or ()) if is_sparse(matrix) else _dense(fit, matrix)
    warnings = [*table.notes, *[unfinished] * (not fit.converged), *result.warnings]
    return dataclasses.replace(result, estimates=estimates, warnings=warnings)


def _dense(fit: Fit, matrix: np.ndarray) -> Result[Fit]:
    low_rank, observed = fit.low_rank, np.isfinite(matrix)

    def judge(rows: slice) -> tuple[int, float]:
        trusted = fit.weights[rows] > 0.5
        errors = np.where(trusted, np.abs(matrix[rows] - low_rank[rows]), 0)
        return int(np.count_nonzero(trusted)), float(errors.sum(dtype=float))

    (inliers, error), seen = np.sum(by_rows(judge, matrix.shape), 0), np.count_nonzero(observed)
    metrics = {
        "missing_share": float(1 - seen / matrix.size),
        "outlier_share": float(1 - inliers / seen),
        "trusted_mean_error": float(error / max(inliers, 1)),
    }
    blank = "a guess" if isinstance(fit, RatingResult) else "zero"
    warnings = [
        f"The fit is {blank} in {count} of the {kind}, which have no entries."
        for axis, kind in enumerate(("columns", "rows"))
        if (count := np.count_nonzero(~observed.any(axis)))
    ]
    files = {"low_rank.npy": low_rank, "weights.npy": fit.weights}
    return Result({}, fit, lambda _: files, metrics=metrics, warnings=warnings)


def _sparse(fit: Any, labels: Sequence[list[str]]) -> Result[Fit]:
    """Fitted ratings are never held as a dense matrix."""
    height, width = shape = fit.weights.shape
    writes_all, step = height * width <= MOST_PREDICTIONS, max(1, _BLOCK // width)

    def outputs(monitor: Monitor) -> dict[str, object]:
        def blocks(make: Callable[[slice], np.ndarray]) -> Iterator[np.ndarray]:
            for start in range(0, height, step):
                monitor.advance(start, height)
                yield make(slice(start, start + step))

        files: dict[str, object] = {"left.npy": fit.left, "right.npy": fit.right}
        for title, names in zip(("user", "item"), labels, strict=False):
            files[f"{title}s.csv"] = Labels(title, names)
        if writes_all:
            rated = blocks(lambda rows: fit.rate(fit.left[rows] @ fit.right))
            files["low_rank.npy"] = Blocks(shape, rated)
            files["weights.npy"] = Blocks(shape, blocks(lambda rows: fit.weights[rows].toarray()))
        return files

    metrics = {
        "missing_share": 1 - fit.weights.nnz / (height * width),
        "outlier_share": float(np.mean(fit.weights.data <= 0.5)),
    }
    too_many = (
        f"{height}×{width} predictions are too many to write; "
        "they follow from left.npy, right.npy and the report's thresholds."
    )
    return Result({}, fit, outputs, metrics=metrics, warnings=[too_many] * (not writes_all))
