"""``restoration solve``: a matrix file in, its low-rank part and weights out."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from restoration.base.cache import StageCache
from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.imaging.pixels import from_float, to_rgb
from restoration.imaging.window import Window
from restoration.io.matrices import read_array, write_array
from restoration.runs.outcome import Chart, Layer, Outcome, Quality
from restoration.runs.scoring import convergence_chart, score
from restoration.runs.task import Request
from restoration.solvers.api import as_matrix, solve
from restoration.solvers.result import Result


def fit(request: Request, monitor: Monitor, cache: StageCache) -> Outcome:
    """Read the matrix and solve."""
    (path,) = request.inputs
    with monitor.stage("Reading"):
        matrix = cache.get("matrix", path, lambda: as_matrix(read_array(path), path.name))
    settings = dataclasses.asdict(request.settings)
    with monitor.stage("Solving"):
        result = solve(matrix, monitor=monitor, **settings)
    return SolveOutcome(path.name, matrix, settings["solver"], result)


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
        warnings = []
        if not result.converged:
            warnings.append(f"The solver had not converged after {len(result.history)} iterations.")
        for axis, kind in enumerate(("columns", "rows")):
            if count := np.count_nonzero(~self._observed.any(axis)):
                warnings.append(f"The fit is zero in {count} of the {kind}, which have no entries.")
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
        result = self._result
        return {"rank": result.rank, "iterations": len(result.history), "stop": result.stop.value}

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
        before, after, name = (
            self._as_grey(self._matrix),
            self._as_grey(self._low_rank),
            self.names[0],
        )
        if truth is None:
            basis = "Agreement with the trusted input entries"
            return Quality(basis, (), [score(name, after, before, self._trusted())])
        values = as_matrix(read_array(truth), truth.name)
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
