"""The part of the augmented Lagrangian method that PCP and RBF share."""

import math

import numpy as np

from restoration.solvers.shrinkage import soft_threshold_step
from restoration.solvers.tiles import by_rows
from restoration.solvers.working_copy import WorkingCopy


class Lagrangian:
    """The sparse part and multiplier of ``data = low rank + sparse`` under an l1 loss.

    The low-rank part is to be fitted to ``target``, and ``threshold`` is one over the penalty.
    """

    def __init__(self, matrix: WorkingCopy, weight: float, growth: float) -> None:
        self._matrix, self._growth = matrix, growth
        self.target = np.where(matrix.observed, matrix.data, 0)
        self._multiplier = np.zeros_like(self.target)
        self.weight = weight
        # The penalty starts where the strongest component is about to survive its shrinkage.
        self.threshold = float(np.linalg.norm(self.target)) / self.weight / growth

    def advance(self, left: np.ndarray, right: np.ndarray) -> float:
        """Take the step that follows a new low-rank part; give the constraint's relative gap."""

        def work(rows: slice) -> float:
            fit = np.dot(left[rows], right, out=self.target[rows]).ravel()
            data, multiplier = self._matrix.data[rows].ravel(), self._multiplier[rows].ravel()
            return soft_threshold_step(data, fit, multiplier, self.threshold, self._growth)

        gap = math.sqrt(sum(by_rows(work, self._matrix.data.shape)))
        self.threshold /= self._growth
        return gap / self._matrix.size
