"""How close an image is to another."""

import numpy as np

from restoration.media.filters import blur

BEST_PSNR = 100.0  # stands for identical images, which a plot or JSON could not show as infinity


def psnr(image: np.ndarray, truth: np.ndarray, where: np.ndarray | None = None) -> float:
    """Peak signal-to-noise ratio in dB, for white at 1, over the pixels ``where`` (H x W)."""
    squares = np.square(image.astype(np.float32) - truth)
    return float(min(-10 * np.log10(max(_mean(squares, where), 1e-30)), BEST_PSNR))


def ssim(image: np.ndarray, truth: np.ndarray, where: np.ndarray | None = None) -> float:
    """Structural similarity (Wang et al. 2004) with its usual Gaussian window, for white at 1.

    scikit-image's gives the same away from the border, but is several times slower.
    """
    first, second = image.astype(np.float32), truth.astype(np.float32)
    mean_first, mean_second = blur(first, 1.5), blur(second, 1.5)
    product, squares = mean_first * mean_second, mean_first**2 + mean_second**2
    covariance = blur(first * second, 1.5) - product
    variances = blur(first**2 + second**2, 1.5) - squares
    brightness = (2 * product + 0.01**2) / (squares + 0.01**2)
    return _mean(brightness * (2 * covariance + 0.03**2) / (variances + 0.03**2), where)


def _mean(values: np.ndarray, where: np.ndarray | None) -> float:
    chosen = values[where] if where is not None and where.any() else values
    return float(chosen.mean(dtype=np.float64))
