"""Passes over the observed ratings. Factors are C-contiguous, with a row per user or item."""

import numpy as np

from restoration.base.jit import kernel


@kernel
def sample(
    left: np.ndarray, right: np.ndarray, rows: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    """Those entries of ``left right'``."""
    scores = np.empty(len(rows))
    for entry in range(len(rows)):
        i, j, total = rows[entry], columns[entry], 0.0
        for k in range(left.shape[1]):
            total += left[i, k] * right[j, k]
        scores[entry] = total
    return scores


@kernel
def multiply(
    values: np.ndarray, rows: np.ndarray, columns: np.ndarray, factor: np.ndarray, height: int
) -> np.ndarray:
    """The sparse matrix of those entries, ``height`` rows high, times ``factor``."""
    product = np.zeros((height, factor.shape[1]))
    for entry in range(len(rows)):
        i, j, value = rows[entry], columns[entry], values[entry]
        for k in range(factor.shape[1]):
            product[i, k] += value * factor[j, k]
    return product


@kernel
def hinge(
    scores: np.ndarray, grades: np.ndarray, thresholds: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The loss (equation 11) and its gradients by score (14) and by threshold (15).

    Then its second derivatives by each: the numbers of margins that are violated.
    """
    loss = 0.0
    by_score, score_bends = np.zeros(len(scores)), np.zeros(len(scores))
    by_threshold, threshold_bends = np.zeros(len(thresholds)), np.zeros(len(thresholds))
    for level in range(len(thresholds)):
        threshold, total, count = thresholds[level], 0.0, 0.0
        for entry in range(len(scores)):
            side = 1.0 if level >= grades[entry] else -1.0
            slack = max(0.0, 1 - side * (threshold - scores[entry]))
            violated = 1.0 if slack > 0 else 0.0
            loss += slack * slack
            by_score[entry] += side * slack
            score_bends[entry] += violated
            total -= side * slack
            count += violated
        by_threshold[level], threshold_bends[level] = total, count
    return loss / 2, by_score, by_threshold, score_bends, threshold_bends
