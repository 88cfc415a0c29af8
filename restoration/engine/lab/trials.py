"""Runs solvers on one experiment and scores them."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.engine.lab.problems import Experiment
from restoration.engine.scoring import Score, score
from restoration.solvers.api import solve
from restoration.solvers.names import SOLVER_LABELS
from restoration.solvers.rbf.compressive import recover_compressive

COMPRESSIVE = "rbf-compressive"
LABELS = SOLVER_LABELS | {COMPRESSIVE: "RBF, compressive"}

# Shares of a run's iterations at which its error is found, by running it again that far.
_CHECKPOINTS = (0.05, 0.12, 0.25, 0.5, 0.75)
_NEGLIGIBLE = 1e-3  # of the largest entry, in a recovered low-rank or sparse part


class _Fit(NamedTuple):
    low_rank: np.ndarray
    weights: np.ndarray
    rank: int
    converged: bool
    seconds: list[float]  # at the end of each iteration
    changes: list[float]


@dataclass(frozen=True, eq=False)
class Trial:
    """One solver's answer. ``curve`` is seconds and error, or change if there is no truth.

    If the problem is of images, ``quality`` holds their scores after some of the iterations.
    """

    low_rank: np.ndarray
    weights: np.ndarray
    scores: dict[str, float | int | bool]
    curve: tuple[list[float], list[float]]
    quality: dict[int, Score]


@dataclass(frozen=True, eq=False)
class Comparison:
    """The trials by solver, and a sentence for each solver that refused the problem."""

    experiment: Experiment
    trials: dict[str, Trial]
    refusals: list[str]


def relative_error(estimate: np.ndarray, truth: np.ndarray) -> float:
    """In the Frobenius norm."""
    return float(np.linalg.norm(estimate - truth) / np.linalg.norm(truth))


def compare(
    experiment: Experiment, solvers: Sequence[str], rank: int | None, monitor: Monitor
) -> Comparison:
    """Run each solver in turn. Without ``rank`` they estimate it."""
    trials, refusals = {}, []
    for index, solver in enumerate(solvers):
        with monitor.stage(f"{LABELS[solver]}, {index + 1} of {len(solvers)}"):
            try:
                trials[solver] = _trial(experiment, solver, rank, monitor)
            except InputError as error:
                refusals.append(str(error))
    return Comparison(experiment, trials, list(dict.fromkeys(refusals)))


def _trial(experiment: Experiment, solver: str, rank: int | None, monitor: Monitor) -> Trial:
    quiet = monitor.quiet()
    first = _fit(experiment, solver, rank, 1, quiet)  # also loads the solver, outside the timing
    fit = _fit(experiment, solver, rank, None, monitor)
    matrix, truth, count = experiment.matrix, experiment.truth, len(fit.seconds)
    observed = np.isfinite(matrix)
    scores: dict[str, float | int | bool] = {}
    quality = {}
    if truth is None:
        scores["median_residual"] = float(np.median(np.abs(matrix - fit.low_rank)[observed]))
        curve = fit.seconds, fit.changes
    else:
        scores["error"] = relative_error(fit.low_rank, truth)
        stages = {1: first.low_rank, count: fit.low_rank}
        for limit in {math.ceil(share * count) for share in _CHECKPOINTS} - stages.keys():
            stages[limit] = _fit(experiment, solver, rank, limit, quiet).low_rank
        limits = sorted(stages) if count else []
        errors = [relative_error(stages[limit], truth) for limit in limits]
        curve = [fit.seconds[limit - 1] for limit in limits], errors
        if experiment.form == "picture":
            shape = (*experiment.tile, -1) if experiment.tile else truth.shape
            wanted = truth.reshape(shape)
            quality = {n: score(solver, stages[n].reshape(shape), wanted) for n in limits}
    scores |= {
        "rank": fit.rank,
        "rejected": float(np.mean(fit.weights[observed] < 0.5)),
        "seconds": max(fit.seconds, default=0.0),
        "iterations": count,
        "converged": fit.converged,
    }
    return Trial(fit.low_rank, fit.weights, scores, curve, quality)


def _fit(
    experiment: Experiment, solver: str, rank: int | None, limit: int | None, monitor: Monitor
) -> _Fit:
    if solver == COMPRESSIVE:
        return _recover(experiment, rank, limit, monitor)
    found = solve(
        experiment.matrix, solver=solver, rank=rank, max_iterations=limit, progress=monitor.advance
    )
    seconds = [record.seconds for record in found.history]
    changes = [record.change for record in found.history]
    return _Fit(found.low_rank, found.weights, found.rank, found.converged, seconds, changes)


def _recover(experiment: Experiment, rank: int | None, limit: int | None, monitor: Monitor) -> _Fit:
    if experiment.operator is None or experiment.measurements is None:
        raise InputError("Compressive recovery needs measurements, not a matrix.")
    start, seconds = time.perf_counter(), []

    def tick(share: float) -> None:
        seconds.append(time.perf_counter() - start)
        monitor.advance(share)

    rows, columns = experiment.matrix.shape
    low_rank, sparse, converged = recover_compressive(
        experiment.measurements,
        experiment.operator,
        (rows, columns),
        rank=rank,
        progress=tick,
        **({"max_iterations": limit} if limit else {}),
    )
    if not converged:
        seconds.pop()  # the report of the end came after that of the last iteration
    trusted = np.abs(sparse) <= _NEGLIGIBLE * np.abs(low_rank).max()
    found = int(np.linalg.matrix_rank(low_rank, rtol=_NEGLIGIBLE))
    return _Fit(low_rank, trusted.astype(float), found, converged, seconds, [])
