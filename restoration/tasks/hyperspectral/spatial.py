"""What neighbouring pixels add to the spectral model."""

import cv2
import numpy as np

from restoration.base.monitor import Monitor
from restoration.imaging.filters import blur, connected_to, disc, grow, spread
from restoration.tasks.inpaint.patches import effort_for, fill_patches

_PATCH = 3
_PATCHES_PER_GROUP = 20  # times a patch's length, so that a group's covariance is well measured
_MOST_GROUPS = 6
_INPAINTED = 4  # components; the weaker ones are only interpolated
_BORDER_WIDTH = 4  # an empty area at least twice as wide that touches the edge is outside the swath
_SHARP_SHARE = 0.5  # in a cube, neither the inpainter nor plain interpolation is best alone


def outside_swath(empty: np.ndarray) -> np.ndarray:
    """The empty pixels that were never recorded, as opposed to dead columns and holes."""
    thick = cv2.erode(empty.view(np.uint8), disc(_BORDER_WIDTH)).view(bool)
    rim = np.pad(
        np.zeros(np.maximum(np.subtract(empty.shape, 2), 0), bool), 1, constant_values=True
    )
    rim = rim[: empty.shape[0], : empty.shape[1]]
    outside = grow(connected_to(thick, thick & rim), _BORDER_WIDTH + 2) & empty
    # A wedge or a thin frame runs along the edge; a dead line only ends there.
    along = np.zeros_like(empty)
    for edge in (np.s_[0], np.s_[-1], np.s_[:, 0], np.s_[:, -1]):
        along[edge] |= (
            np.convolve(empty[edge], np.ones(2 * _BORDER_WIDTH + 1))[_BORDER_WIDTH:-_BORDER_WIDTH]
            > 2 * _BORDER_WIDTH
        )
    return np.asarray(outside | grow(along, 2 * _BORDER_WIDTH) & connected_to(empty, along))


def fill_pixels(
    coefficients: np.ndarray, lost: np.ndarray, loadings: np.ndarray, monitor: Monitor
) -> np.ndarray:
    """Inpaint H x W x r coefficients. ``loadings`` (B x r) say what each does to the bands."""
    _, strengths, turn = np.linalg.svd(loadings / np.sqrt(len(loadings)), full_matrices=False)
    strengths = np.maximum(strengths, 1e-6 * strengths[0] + 1e-20)
    planes = np.ascontiguousarray(
        (coefficients @ turn.T * strengths).transpose(2, 0, 1), np.float32
    )
    known = (~lost).astype(np.float32)
    smooth = np.array([_harmonic(plane, known) for plane in planes])
    sharp = fill_patches(planes[:_INPAINTED], lost, effort_for(64 * int(lost.sum())), monitor)[0]
    smooth[:_INPAINTED] += np.float32(_SHARP_SHARE) * (sharp - smooth[:_INPAINTED])
    return np.asarray(smooth.transpose(1, 2, 0) / strengths @ turn, np.float32)


def _harmonic(plane: np.ndarray, known: np.ndarray) -> np.ndarray:
    cross = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]], np.float32) / 4
    filled = spread(plane, known)
    for _ in range(12):
        filled = np.where(known > 0, plane, cv2.filter2D(filled, -1, cross))
    return filled


def borrowed(residuals: np.ndarray, sound: np.ndarray) -> np.ndarray:
    """Each band's residual as its sound neighbours predict it, as far as they can."""
    weights = sound.astype(np.float32)
    values = np.where(sound, np.clip(residuals, -6, 6), np.float32(0))
    ring = np.array([[0.5, 1, 0.5], [1, 0, 1], [0.5, 1, 0.5]], np.float32)
    guess = np.empty_like(values)
    for band in range(values.shape[2]):
        total, count = (
            cv2.filter2D(np.ascontiguousarray(a[..., band]), -1, ring) for a in (values, weights)
        )
        guess[..., band] = total / (count + 1)
    agree = np.einsum("yxb,yxb->b", guess, values) / (
        np.einsum("yxb,yxb,yxb->b", guess, guess, weights) + 1e-9
    )
    return np.asarray(guess * np.clip(agree, 0, 1.2))


def denoised(coefficients: np.ndarray, deviations: np.ndarray) -> np.ndarray:
    """Wiener-filter H x W x r coefficients, whose noise has these r ``deviations``.

    Patches of all components together are sorted into groups of similar ones, and each group is
    shrunk along its own principal components. So strong components guide the weak ones.
    """
    height, width, rank = coefficients.shape
    if min(height, width) < 2 * _PATCH:
        return coefficients
    even = coefficients / deviations
    windows = np.lib.stride_tricks.sliding_window_view(even, (_PATCH, _PATCH), (0, 1))
    patches = windows.transpose(0, 1, 3, 4, 2).reshape(-1, _PATCH**2 * rank).copy()
    count = int(np.clip(len(patches) // (_PATCHES_PER_GROUP * patches.shape[1]), 1, _MOST_GROUPS))
    roughness = blur(np.square(even - blur(even, 1.0).reshape(even.shape)).sum(2), 0.8)
    order = np.argsort(
        roughness[_PATCH // 2 :, _PATCH // 2 :][: windows.shape[0], : windows.shape[1]], None
    )
    for members in np.array_split(order, count):
        group = patches[members]
        mean = group.mean(0)
        group -= mean
        powers, axes = np.linalg.eigh((group.T @ group).astype(float) / len(group))
        gains = np.maximum(
            1 - (1 + np.sqrt(group.shape[1] / len(group))) / np.maximum(powers, 1e-9), 0
        )
        patches[members] = group @ (axes * gains @ axes.T).astype(np.float32) + mean
    total, weight = np.zeros_like(even), np.zeros((height, width, 1), np.float32)
    shaped = patches.reshape(*windows.shape[:2], _PATCH, _PATCH, rank)
    for y, x in np.ndindex(_PATCH, _PATCH):
        at = np.s_[y : y + windows.shape[0], x : x + windows.shape[1]]
        total[at] += shaped[:, :, y, x]
        weight[at] += 1
    return np.asarray(total / weight * deviations)
