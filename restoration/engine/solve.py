"""``restoration solve``: a matrix file in, its low-rank part and weights out."""

import dataclasses
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from restoration.base.cache import StageCache
from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.engine.outcome import Chart, Layer, Outcome, Quality
from restoration.engine.scoring import convergence_chart, score
from restoration.engine.task import Request
from restoration.io.limits import MAX_MATRIX_ENTRIES, check_entries
from restoration.io.matrices import read_matrix, write_array, write_blocks, write_labels
from restoration.io.tables import Table
from restoration.media.pixels import from_float, to_rgb
from restoration.media.window import Window
from restoration.solvers.api import as_matrix, checked, solve
from restoration.solvers.ratings import is_sparse
from restoration.solvers.result import RatingResult, Result
from restoration.solvers.table import solver_named

_BLOCK = 1 << 21  # predictions that are written at a time


def fit(request: Request, monitor: Monitor, cache: StageCache) -> Outcome:
    """Read the matrix and solve."""
    (path,) = request.inputs
    settings = dataclasses.asdict(request.settings)
    method = solver_named(settings["solver"])
    with monitor.stage("Reading"):
        ratings = method.ratings
        table = cache.get("matrix", (path, ratings), lambda: read_matrix(path, ratings=ratings))
        matrix = checked(table.matrix, path.name, method)
    with monitor.stage("Solving"):
        result = solve(matrix, progress=monitor.advance, **settings)
    outcome: Outcome
    if is_sparse(matrix):
        assert isinstance(result, RatingResult)
        outcome = SparseOutcome(path.name, table._replace(matrix=matrix), method.name, result)
    else:
        outcome = SolveOutcome(path.name, matrix, method.name, result)
    outcome.warnings = [*table.notes, *outcome.warnings]
    return outcome


def _stop_warnings(result: Result) -> list[str]:
    unfinished = f"The solver had not converged after {len(result.history)} iterations."
    return [] if result.converged else [unfinished]


def _estimates(result: Result) -> dict[str, Any]:
    found = {"rank": result.rank, "iterations": len(result.history), "stop": result.stop.value}
    if isinstance(result, RatingResult):
        found |= {"levels": result.levels.tolist(), "thresholds": result.thresholds.tolist()}
    return found


class SolveOutcome(Outcome):
    """A fitted matrix. It is shown as a grey picture that spans the low-rank part's values."""

    layers = (
        Layer("input", "Input", "before"),
        Layer("low_rank", "Low-rank part", "after"),
        Layer("weights", "Weights", "weights"),
    )

    def __init__(self, name: str, matrix: np.ndarray, solver: str, result: Result) -> None:
        self._matrix, self._solver, self._result = matrix, solver, result
        self._low_rank, self._observed = result.low_rank, np.isfinite(matrix)
        self.height, self.width = matrix.shape
        self.names = (name,)
        warnings = _stop_warnings(result)
        blank = "a guess" if isinstance(result, RatingResult) else "zero"
        for axis, kind in enumerate(("columns", "rows")):
            if count := np.count_nonzero(~self._observed.any(axis)):
                warnings.append(
                    f"The fit is {blank} in {count} of the {kind}, which have no entries."
                )
        self.warnings = warnings

    def view(self, layer: str, frame: int, window: Window) -> np.ndarray:
        if layer == "weights":
            return from_float(window.cut(self._result.weights), np.uint8)
        values = self._matrix if layer == "input" else self._low_rank
        return to_rgb(from_float(window.cut(self._as_grey(values)), np.uint8))

    def write(self, folder: Path, monitor: Monitor) -> None:
        with monitor.stage("Writing"):
            write_array(folder / "low_rank.npy", self._low_rank)
            write_array(folder / "weights.npy", self._result.weights)

    def estimates(self) -> dict[str, Any]:
        return _estimates(self._result)

    def metrics(self) -> dict[str, float]:
        trusted = self._trusted()
        residual = np.abs(self._matrix[trusted] - self._low_rank[trusted])
        return {
            "missing_share": float(1 - self._observed.mean()),
            "outlier_share": float(1 - trusted.sum() / self._observed.sum()),
            "trusted_mean_error": float(residual.sum(dtype=float) / max(residual.size, 1)),
        }

    def convergence(self) -> Chart:
        return convergence_chart(self._solver, self._result)

    def quality(self, truth: Path | None) -> Quality:
        before, after = self._as_grey(self._matrix), self._as_grey(self._low_rank)
        name = self.names[0]
        if truth is None:
            basis = "Agreement with the trusted input entries"
            return Quality(basis, (), [score(name, after, before, self._trusted())])
        values = as_matrix(read_matrix(truth).matrix, truth.name)
        if values.shape != before.shape:
            raise InputError(f"{truth.name} has shape {values.shape}, but {name} {before.shape}.")
        clean = self._as_grey(values)
        scores = ([score(name, picture, clean)] for picture in (before, after))
        return Quality(f"Against {truth.name}", *scores)

    def _trusted(self) -> np.ndarray:
        return self._result.weights > 0.5

    def _as_grey(self, values: np.ndarray) -> np.ndarray:
        low, high = self._low_rank.min(), self._low_rank.max()
        return np.asarray(np.nan_to_num((values - low) / (high - low or 1)).clip(0, 1), np.float32)


class SparseOutcome(Outcome):
    """Fitted ratings that are not held as a dense matrix, unless they are looked at."""

    layers = SolveOutcome.layers

    def __init__(self, name: str, table: Table, solver: str, result: RatingResult) -> None:
        self._table, self._solver, self._result = table, solver, result
        self._entries = table.matrix.tocoo()
        self.height, self.width = table.matrix.shape
        self.names = (name,)
        self._writes_all = self.height * self.width <= MAX_MATRIX_ENTRIES
        warnings = _stop_warnings(result)
        if not self._writes_all:
            warnings.append(
                f"{self.height}×{self.width} predictions are too many to write; "
                "they follow from left.npy, right.npy and the report's thresholds."
            )
        self.warnings = warnings

    def view(self, layer: str, frame: int, window: Window) -> np.ndarray:
        return self._dense.view(layer, frame, window)

    def write(self, folder: Path, monitor: Monitor) -> None:
        result, shape = self._result, (self.height, self.width)
        weights: Any = result.weights

        def blocks() -> Iterator[slice]:
            step = max(1, _BLOCK // self.width)
            for start in range(0, self.height, step):
                monitor.advance(start, self.height)
                yield slice(start, start + step)

        write_array(folder / "left.npy", result.left)
        write_array(folder / "right.npy", result.right)
        for title, labels in zip(("user", "item"), self._table.labels or (), strict=False):
            write_labels(folder / f"{title}s.csv", title, labels)
        if self._writes_all:
            with monitor.stage("Writing predictions"):
                rated = (result.rate(result.left[rows] @ result.right) for rows in blocks())
                write_blocks(folder / "low_rank.npy", shape, rated)
            with monitor.stage("Writing weights"):
                trust = (weights[rows].toarray() for rows in blocks())
                write_blocks(folder / "weights.npy", shape, trust)

    def estimates(self) -> dict[str, Any]:
        return _estimates(self._result)

    def metrics(self) -> dict[str, float]:
        weights: Any = self._result.weights
        return {
            "missing_share": 1 - weights.nnz / (self.height * self.width),
            "outlier_share": float(np.mean(weights.data <= 0.5)),
        }

    def convergence(self) -> Chart:
        return convergence_chart(self._solver, self._result)

    def quality(self, truth: Path | None) -> Quality:
        return self._dense.quality(truth)

    @cached_property
    def _dense(self) -> SolveOutcome:
        check_entries(self.names[0], (self.height, self.width))
        matrix = np.full((self.height, self.width), np.nan, self._entries.dtype)
        matrix[self._entries.row, self._entries.col] = self._entries.data
        weights: Any = self._result.weights
        result = dataclasses.replace(self._result, weights=weights.toarray())
        return SolveOutcome(self.names[0], matrix, self._solver, result)
