"""The motion models, as subspaces of the eight parameters of a homography."""

from typing import NamedTuple

import cv2
import numpy as np

from restoration.media.warps import shift

_UNIT = np.eye(8)  # the entries of a 3x3 matrix, row by row, without the last
BASES = {
    "translation": _UNIT[:, [2, 5]],
    "similarity": np.stack([_UNIT[2], _UNIT[5], _UNIT[0] + _UNIT[4], _UNIT[3] - _UNIT[1]], 1),
    "affine": _UNIT[:, :6],
    "homography": _UNIT,
}


class Estimate(NamedTuple):
    """A frame's matrix, ``agreement`` with the rest (0 to 1) and standard ``error`` in pixels."""

    matrix: np.ndarray
    agreement: float
    error: float


def centring(shape: tuple[int, ...]) -> np.ndarray:
    """From pixels to coordinates that run from -1 to 1 along the longer side."""
    scale = 2 / max(shape[:2])
    return np.diag([scale, scale, 1]) @ shift((1 - shape[1]) / 2, (1 - shape[0]) / 2)


def jacobians(points: np.ndarray) -> np.ndarray:
    """How N centred points move with each parameter: N x 2 x 8."""
    x, y = points.T
    zero, one = np.zeros_like(x), np.ones_like(x)
    across = [x, y, one, zero, zero, zero, -x * x, -x * y]
    down = [zero, zero, zero, x, y, one, -x * y, -y * y]
    return np.array([across, down]).transpose(2, 0, 1)


def stepped(matrix: np.ndarray, step: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The matrix after a small change of the parameters, made in centred coordinates."""
    centre = centring(shape)
    moved = matrix @ np.linalg.inv(centre) @ (np.eye(3) + np.append(step, 0).reshape(3, 3)) @ centre
    return np.asarray(moved / moved[2, 2])


def rescaled(matrix: np.ndarray, factor: float) -> np.ndarray:
    """The same motion on images whose coordinates are ``factor`` times as large."""
    return np.diag([factor, factor, 1]) @ matrix @ np.diag([1 / factor, 1 / factor, 1])


def by_ransac(
    source: np.ndarray, target: np.ndarray, model: str, tolerance: float
) -> np.ndarray | None:
    """The motion that most pairs of points agree on."""
    if model == "translation":
        moves = target - source
        near = np.linalg.norm(moves[:200, None] - moves, axis=2) < tolerance
        return shift(*moves[near[near.sum(1).argmax()]].mean(0))
    if model == "homography":
        found = cv2.findHomography(source, target, cv2.USAC_DEFAULT, tolerance, maxIters=1000)[0]
    else:
        estimate = cv2.estimateAffine2D if model == "affine" else cv2.estimateAffinePartial2D
        found = estimate(source, target, ransacReprojThreshold=tolerance)[0]
    return None if found is None else np.vstack([found, [0, 0, 1]])[:3]


def plausible(matrix: np.ndarray, shape: tuple[int, ...]) -> bool:
    """Whether a camera could have moved so: no mirroring, no collapse, no horizon in the frame."""
    centre = centring(shape)
    centred = centre @ matrix @ np.linalg.inv(centre)
    if not np.isfinite(centred).all() or abs(centred[2, 2]) < 1e-6:
        return False
    centred = centred / centred[2, 2]
    large, small = np.linalg.svd(centred[:2, :2], compute_uv=False)
    upright = np.linalg.det(centred[:2, :2]) > 0
    keystone = abs(centred[2, :2]).sum()
    return bool(upright and small > 0.3 and large < min(3, 2 * small) and keystone < 0.6)
