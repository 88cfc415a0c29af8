"""Dense optical flow, found at a reduced size and used at any."""

import cv2
import numpy as np

from restoration.media.filters import resize

_SMALLEST_SIDE = 32  # DIS needs room for its patches and a pyramid


def flow_image(luma: np.ndarray, most_pixels: int) -> np.ndarray:
    """The 8-bit copy of a float H x W image, white at 1, on which flow is found."""
    scale = min(1.0, (most_pixels / luma.size) ** 0.5)
    shape = [max(round(side * scale), _SMALLEST_SIDE) for side in luma.shape]
    return cv2.convertScaleAbs(resize(luma, tuple(shape)).clip(0, 1), alpha=255)


def dense_flow(
    first: np.ndarray, second: np.ndarray, shape: tuple[int, ...], *, fine: bool = False
) -> np.ndarray:
    """Where each pixel of one `flow_image` is in another, as an offset ``(x, y)``.

    The offsets are on that reduced grid, but in the pixels of the full ``shape`` (rows, columns).
    """
    preset = cv2.DISOPTICAL_FLOW_PRESET_MEDIUM if fine else cv2.DISOPTICAL_FLOW_PRESET_FAST
    finder = cv2.DISOpticalFlow.create(preset)
    finder.setFinestScale(0 if fine else 1)
    offsets = finder.calc(first, second, None)  # type: ignore[call-overload]
    across, down = shape[1] / first.shape[1], shape[0] / first.shape[0]
    return cv2.multiply(offsets, np.array([across, down, 0, 0]))


def places(flow: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The ``(x, y)`` to which a `dense_flow` takes each pixel of the full ``shape``."""
    found: np.ndarray = cv2.resize(flow, (shape[1], shape[0]))
    found[..., 0] += np.arange(shape[1], dtype=np.float32)
    found[..., 1] += np.arange(shape[0], dtype=np.float32)[:, None]
    return found


def followed(first: np.ndarray, second: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """One `dense_flow` and then another."""
    across, down = first.shape[1] / shape[1], first.shape[0] / shape[0]
    there = places(cv2.multiply(first, np.array([across, down, 0, 0])), first.shape)
    return np.asarray(first + pulled(second, there, cv2.INTER_LINEAR))


def pulled(image: np.ndarray, there: np.ndarray, method: int = cv2.INTER_CUBIC) -> np.ndarray:
    """An image's values at some `places`, with as many dimensions as it has."""
    found = cv2.remap(image, there, None, method, borderMode=cv2.BORDER_REPLICATE)
    return np.asarray(found.reshape(*there.shape[:2], *image.shape[2:]))
