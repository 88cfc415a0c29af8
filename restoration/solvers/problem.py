"""What a solver is given, and what it gives back after each iteration."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from restoration.base.errors import InputError

# The papers' constants suit their own test matrices, whose median entry is about this large.
TYPICAL_MAGNITUDE = 2.0
HIGHEST_FOUND_RANK = 64  # by the default solver, whose work grows with its square


@dataclass(frozen=True)
class Problem:
    """An m x n matrix with m ≥ n, of about unit size, with NaN at missing entries and no infinity.

    ``data`` is float32 or float64, read-only, and has an entry that is not zero. ``rank`` is
    ``None`` only for a solver that finds it.
    """

    data: np.ndarray
    rank: int | None
    seed: int
    regularisation: float = 1.0

    @cached_property
    def size(self) -> float:
        """The norm of as many typical entries as are observed, which no outlier inflates."""
        return TYPICAL_MAGNITUDE * math.sqrt(np.count_nonzero(~np.isnan(self.data)))


class Estimate(NamedTuple):
    """Factors (m x r and r x n) in the problem's units, and m x n weights."""

    left: np.ndarray
    right: np.ndarray
    weights: np.ndarray


class RatingEstimate(NamedTuple):
    """Factors of the scores (m x r and r x n), and the rising thresholds between the levels."""

    left: np.ndarray
    right: np.ndarray
    thresholds: np.ndarray


class Step(NamedTuple):
    """The end of one iteration.

    ``change`` is the method's own relative measure of what is left to do. ``estimate`` is called
    only before the next iteration, so it may read the solver's working arrays. While a method is
    ``warming_up``, a small change does not stop it.
    """

    change: float
    estimate: Callable[[], Estimate | RatingEstimate]
    warming_up: bool = False


def as_matrix(values: ArrayLike, name: str) -> np.ndarray:
    """Check that there is something to fit, and give it as float32 or float64."""
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} has rows of different lengths.") from error
    if array.dtype.kind not in "fiub":
        raise InputError(f"{name} holds values of type {array.dtype}, not real numbers.")
    if array.ndim != 2 or not array.size:
        raise InputError(f"{name} has shape {array.shape}, not rows × columns.")
    single = array.dtype.kind == "f" and array.dtype.itemsize <= 4
    array = array.astype(np.float32 if single else np.float64, copy=False)
    if type(values) is not np.ndarray and isinstance(values, np.ma.MaskedArray):
        array = np.where(np.ma.getmaskarray(values), np.nan, array)
    if not np.isfinite(array).any():
        raise InputError(f"{name} has no observed entry: all are NaN or infinite.")
    return array
