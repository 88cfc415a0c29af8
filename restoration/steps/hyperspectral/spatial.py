"""What neighbouring pixels add to the spectral model."""

import cv2
import numpy as np

from restoration.base.jit import kernel
from restoration.base.monitor import Monitor
from restoration.media.filters import blur, connected_to, dilate, disc, push_pull_fill

_PATCH = 3
_PATCHES_PER_GROUP = 20  # times a patch's length, so that a group's covariance is well measured
_MOST_GROUPS = 6
_INPAINTED = 4  # components; the weaker ones are only interpolated
_BORDER_WIDTH = 4  # an empty area at least twice as wide that touches the edge is outside the swath
_SHARP_SHARE = 0.5  # in a cube, neither the inpainter nor plain interpolation is best alone


def outside_swath(empty: np.ndarray) -> np.ndarray:
    """The empty pixels that were never recorded, as opposed to dead columns and holes."""
    thick = cv2.erode(empty.view(np.uint8), disc(_BORDER_WIDTH)).view(bool)
    rim = np.ones_like(empty)
    rim[1:-1, 1:-1] = False
    outside = dilate(connected_to(thick, thick & rim), _BORDER_WIDTH + 2) & empty
    # A wedge or a thin frame runs along the edge; a dead line only ends there.
    along = np.zeros_like(empty)
    for edge in (np.s_[0], np.s_[-1], np.s_[:, 0], np.s_[:, -1]):
        counts = np.convolve(empty[edge], np.ones(2 * _BORDER_WIDTH + 1))
        along[edge] |= counts[_BORDER_WIDTH:-_BORDER_WIDTH] > 2 * _BORDER_WIDTH
    return np.asarray(outside | dilate(along, 2 * _BORDER_WIDTH) & connected_to(empty, along))


def fill_pixels(
    coefficients: np.ndarray, lost: np.ndarray, loadings: np.ndarray, monitor: Monitor
) -> np.ndarray:
    """Inpaint H x W x r coefficients. ``loadings`` (B x r) say what each does to the bands."""
    from restoration.steps.inpaint.patches import effort_for, fill_patches  # loads SciPy

    _, strengths, turn = np.linalg.svd(loadings / np.sqrt(len(loadings)), full_matrices=False)
    strengths = np.maximum(strengths, 1e-6 * strengths[0] + 1e-20)
    rotated = coefficients @ turn.T * strengths
    planes = np.ascontiguousarray(rotated.transpose(2, 0, 1), np.float32)
    known = (~lost).astype(np.float32)
    smooth = np.array([_harmonic(plane, known) for plane in planes])
    sharp = fill_patches(planes[:_INPAINTED], lost, effort_for(64 * int(lost.sum())), monitor)[0]
    smooth[:_INPAINTED] += np.float32(_SHARP_SHARE) * (sharp - smooth[:_INPAINTED])
    return np.asarray(smooth.transpose(1, 2, 0) / strengths @ turn, np.float32)


def _harmonic(plane: np.ndarray, known: np.ndarray) -> np.ndarray:
    cross = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]], np.float32) / 4
    filled = push_pull_fill(plane, known)
    for _ in range(12):
        filled = np.where(known > 0, plane, cv2.filter2D(filled, -1, cross))
    return filled


def fill_gaps(values: np.ndarray, fit: np.ndarray, bad: np.ndarray, noise: np.ndarray) -> None:
    """Give ``bad`` values the fit, plus as much of their neighbours' residuals as carries over."""
    residuals = np.zeros((len(values) + 2, values.shape[1] + 2, values.shape[2]), np.float32)
    valid = np.zeros(residuals.shape, np.uint8)
    valid[1:-1, 1:-1] = ~bad
    _fill_gaps(values, fit, valid, noise.astype(np.float32), residuals)


@kernel
def _fill_gaps(
    values: np.ndarray, fit: np.ndarray, valid: np.ndarray, noise: np.ndarray, residuals: np.ndarray
) -> None:
    """``valid`` and ``residuals`` have a rim of zeros."""
    height, width, bands = values.shape
    f = np.float32
    for y in range(height):
        for x in range(width):
            for b in range(bands):
                residual = min(max((values[y, x, b] - fit[y, x, b]) / noise[b], f(-6)), f(6))
                residuals[y + 1, x + 1, b] = residual if valid[y + 1, x + 1, b] else f(0)
    total, count = np.empty(bands, f), np.empty(bands, f)
    agreement, power = np.zeros(bands), np.zeros(bands)
    for y in range(height):
        for x in range(width):
            total[:], count[:] = 0, 1
            for k in (0, 1, 2, 3, 5, 6, 7, 8):
                share = f(1) if k % 2 else f(0.5)
                near, seen = residuals[y + k // 3, x + k % 3], valid[y + k // 3, x + k % 3]
                for b in range(bands):
                    total[b] += share * near[b]
                    count[b] += share * f(seen[b])
            for b in range(bands):
                guess = total[b] / count[b]
                if valid[y + 1, x + 1, b]:
                    agreement[b] += guess * residuals[y + 1, x + 1, b]
                    power[b] += guess * guess
                else:
                    values[y, x, b] = guess
    for b in range(bands):
        total[b] = noise[b] * min(max(agreement[b] / (power[b] + 1e-9), 0), 1.2)
    for y in range(height):
        for x in range(width):
            for b in range(bands):
                if not valid[y + 1, x + 1, b]:
                    values[y, x, b] = fit[y, x, b] + total[b] * values[y, x, b]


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
    at_centres = roughness[_PATCH // 2 :, _PATCH // 2 :][: windows.shape[0], : windows.shape[1]]
    for members in np.array_split(np.argsort(at_centres, None), count):
        group = patches[members]
        mean = group.mean(0)
        group -= mean
        powers, axes = np.linalg.eigh((group.T @ group).astype(float) / len(group))
        noise = 1 + np.sqrt(group.shape[1] / len(group))
        gains = np.maximum(1 - noise / np.maximum(powers, 1e-9), 0)
        patches[members] = group @ (axes * gains @ axes.T).astype(np.float32) + mean
    total, weight = np.zeros_like(even), np.zeros((height, width, 1), np.float32)
    shaped = patches.reshape(*windows.shape[:2], _PATCH, _PATCH, rank)
    for y, x in np.ndindex(_PATCH, _PATCH):
        at = np.s_[y : y + windows.shape[0], x : x + windows.shape[1]]
        total[at] += shaped[:, :, y, x]
        weight[at] += 1
    return np.asarray(total / weight * deviations)
