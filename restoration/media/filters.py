"""Small spatial filters that several tasks use."""

import cv2
import numpy as np


def blur(image: np.ndarray, sigma: float) -> np.ndarray:
    """Gaussian blur, in float32."""
    return cv2.GaussianBlur(image.astype(np.float32, copy=False), (0, 0), sigma)


def disc(radius: int) -> np.ndarray:
    """A round structuring element."""
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1,) * 2)


def dilate(mask: np.ndarray, radius: int) -> np.ndarray:
    """Dilate a boolean mask."""
    return cv2.dilate(mask.astype(np.uint8), disc(radius)).view(bool)


def close(mask: np.ndarray, radius: int) -> np.ndarray:
    """Fill the gaps of a boolean mask that are narrower than twice the radius."""
    return ~dilate(~dilate(mask, radius), radius)


def connected_to(mask: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """The regions of ``mask`` that hold a seed."""
    found, inside = np.zeros(mask.shape, bool), np.flatnonzero(mask)
    if len(inside):
        count, regions = cv2.connectedComponents(mask.astype(np.uint8))
        owners, wanted = np.asarray(regions.take(inside), np.intp), np.zeros(count, bool)
        wanted[owners[seeds.take(inside)]] = True
        found.ravel()[inside] = wanted.take(owners)
    return found


def marked_box(mask: np.ndarray, margin: int) -> tuple[slice, slice] | None:
    """The box around a boolean mask's marks with a margin, unless there are none."""
    left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
    rows = slice(max(top - margin, 0), top + height + margin)
    return (rows, slice(max(left - margin, 0), left + width + margin)) if width else None


def local_span(image: np.ndarray) -> np.ndarray:
    """The largest less the smallest value in each 3 x 3 neighbourhood."""
    return cv2.morphologyEx(image, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))


def box_sums(mask: np.ndarray, side: int) -> np.ndarray:
    """The number of marks in each whole square of ``side`` pixels, by its top left corner."""
    sums = np.pad(mask.cumsum(0).cumsum(1), ((1, 0), (1, 0)))
    return np.asarray(
        sums[side:, side:] - sums[:-side, side:] - sums[side:, :-side] + sums[:-side, :-side]
    )


def marked_squares(sums: np.ndarray, tops: np.ndarray, lefts: np.ndarray) -> np.ndarray:
    """The corners ``(y, x)``, on a grid, of the squares whose `box_sums` hold a mark."""
    rows, columns = np.nonzero(sums[np.ix_(tops, lefts)])
    return np.stack([tops[rows], lefts[columns]], 1)


def resize(image: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Average down, or interpolate up, to ``shape`` (rows, columns)."""
    if image.shape[:2] == tuple(shape[:2]):
        return image
    if image.ndim == 3 and image.shape[2] > 4:  # OpenCV averages no more at once
        return np.dstack([resize(image[..., :4], shape), resize(image[..., 4:], shape)])
    method = cv2.INTER_AREA if shape[0] <= image.shape[0] else cv2.INTER_LINEAR
    return cv2.resize(image, (shape[1], shape[0]), interpolation=method)


def push_pull_fill(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Continue float32 ``values`` smoothly into where ``weights`` (H x W, 0 to 1) are low."""
    share = weights if values.ndim == 2 else weights[..., None]
    if max(weights.shape) == 1:
        return np.asarray(values * (share > 0))
    half = tuple((side + 1) // 2 for side in weights.shape)
    coarse_weights = resize(blur(weights, 0.8), half)
    total = coarse_weights if values.ndim == 2 else coarse_weights[..., None]
    means = resize(blur(values * share, 0.8), half) / np.maximum(total, 1e-20)
    coarse = push_pull_fill(means, np.minimum(4 * coarse_weights, 1))
    return np.asarray(share * values + (1 - share) * resize(coarse, weights.shape))
