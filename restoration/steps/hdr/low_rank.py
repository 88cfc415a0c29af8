"""The papers' deghosting: the solver's weights alone say which frames count at each pixel."""

import cv2
import numpy as np

from restoration.media.filters import blur
from restoration.steps.hdr.choices import Choices
from restoration.steps.hdr.evidence import CLIPPED, LIGHT, VARIANCE, Evidence
from restoration.steps.hdr.ghosts import Deghosted
from restoration.steps.hdr.rank_one import RankOne

_SPREAD = 1.0  # pixels of the solver's copy
_DOUBT = 0.15  # a frame with so much less weight than the best begins to drop out
_DEVIATIONS, _MODEL_ERROR = 4.0, 0.25  # by which a sample that the solver did not see may be off


def weighted_by_solver(
    evidence: Evidence, fit: RankOne, choices: Choices, kept: int | None
) -> Deghosted:
    """Where the ``kept`` frame is an outlier, it alone counts."""
    shape, present = evidence.present.shape[1:], evidence.present & ~choices.never
    # A lone outlier is noise or a misplaced edge, while a mover's outline is partly covered.
    shares = np.array([cv2.resize(blur(each, _SPREAD), shape[::-1]) for each in fit.inliers])
    weights = np.clip(2 + (shares - shares.max(0)) / _DOUBT, 0, 1) * present
    light, variance, clipped = (evidence.of_all(each) for each in (LIGHT, VARIANCE, CLIPPED))

    def merged() -> np.ndarray:
        shares = (weights[..., None] + 1e-6) * (1 - clipped + 1e-6) / variance
        return np.asarray((shares * light).sum(0) / shares.sum(0), np.float32)

    guide = merged()
    excess = np.where(clipped > 0.5, np.maximum(light - guide, 0), np.abs(light - guide))
    unseen = (clipped.max(3) > 0.02) | (variance > (_MODEL_ERROR * light) ** 2).any(3)
    weights *= ~(unseen & (excess > _DEVIATIONS * np.sqrt(variance) + _MODEL_ERROR * guide).any(3))
    alone = choices.take.copy()
    if kept is not None:
        alone[kept] |= (weights[kept] < 0.5) & present[kept] & ~alone.any(0)
    weights = np.where(alone.any(0), alone, weights)
    weights = np.where(weights.max(0) < 0.5, present, weights).astype(np.float32)
    rejected, guide = (present & (weights < 0.5)).mean((1, 2)), merged()
    weights = np.array([blur(each, 0.8) for each in weights])
    ones = np.ones_like(guide)
    return Deghosted(weights, np.ones_like(weights), guide, 0 * ones, ones, rejected, 0.0)
