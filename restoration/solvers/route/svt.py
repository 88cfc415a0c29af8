"""ROUTE with the nuclear norm of L in place of the norms of its factors (equation 28).

Only the low-rank step differs from `restoration.solvers.route.admm`: the singular values of
L + Z / mu are shrunk by 1 / mu (equation 29). The leading ones come from a subspace iteration that
takes one step with each pass over the data, so the rank is at most the one given.
"""

from collections.abc import Iterator

import numpy as np

from restoration.solvers.problem import Problem, Step
from restoration.solvers.route import admm
from restoration.solvers.route.state import State

_ROUNDING = 1e-6  # of a Gram matrix that was summed in single precision


class ThresholdingState(State):
    """U is kept unshrunk, so that a component which is thresholded away can return."""

    def _low_rank_step(self, penalty: float) -> tuple[np.ndarray, np.ndarray]:
        rank, tiny = self._rank, np.finfo(np.float32).tiny
        lengths = np.sqrt(np.diag(self._gram)[:rank]) + tiny
        squares, axes = np.linalg.eigh(self._gram[:rank, :rank] / np.outer(lengths, lengths))
        seen = self._cross[:, :rank] / lengths @ axes / np.sqrt(squares.clip(_ROUNDING))
        directions, values, _ = np.linalg.svd(seen, full_matrices=False)
        kept = (values - 1 / penalty).clip(0) / (values + tiny)
        padding = (0, 0), (0, len(self._gram) - rank)
        return np.pad(directions * kept, padding), np.pad(directions, padding)


def iterate(problem: Problem) -> Iterator[Step]:
    """Yield the relative gap between L and its thresholded copy after each iteration."""
    return admm.iterate(problem, ThresholdingState)
