"""Conversions between bit depths, channel layouts and the sRGB curve."""

from collections.abc import Sequence

import cv2
import numpy as np


def full_scale(dtype: np.dtype) -> float:
    """The value of white."""
    return float(np.iinfo(dtype).max) if np.issubdtype(dtype, np.integer) else 1.0


def to_float(image: np.ndarray) -> np.ndarray:
    """Float32 with white at 1."""
    if image.dtype.kind == "f":
        return image.astype(np.float32, copy=False)
    return np.multiply(image, np.float32(1 / full_scale(image.dtype)), dtype=np.float32)


def from_float(image: np.ndarray, dtype: np.dtype | type) -> np.ndarray:
    """Undo `to_float`. Integers are rounded and clipped, never wrapped."""
    dtype = np.dtype(dtype)
    if dtype.kind == "f":
        return image.astype(dtype, copy=False)
    scaled = image * np.float32(full_scale(dtype))
    scaled += np.float32(0.5)
    return np.asarray(np.clip(scaled, 0, full_scale(dtype), out=scaled), dtype=dtype)


def to_depth(image: np.ndarray, dtype: np.dtype | type) -> np.ndarray:
    """The same image in another type."""
    return image if image.dtype == dtype else from_float(to_float(image), dtype)


def split_alpha(image: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """Views of the colour (H x W or H x W x 3) and of the alpha channel, if there is one."""
    if image.ndim == 2 or image.shape[2] == 3:
        return image, None
    return (image[..., 0] if image.shape[2] == 2 else image[..., :3]), image[..., -1]


def to_rgb(image: np.ndarray) -> np.ndarray:
    """Contiguous H x W x 3, without alpha."""
    colour, _ = split_alpha(image)
    return np.dstack([colour] * 3) if colour.ndim == 2 else np.ascontiguousarray(colour)


def srgb_to_linear(values: np.ndarray) -> np.ndarray:
    """Decode the sRGB curve (IEC 61966-2-1)."""
    curved = ((np.maximum(values, 0) + 0.055) / 1.055) ** 2.4
    return np.where(values <= 0.04045, values / 12.92, curved)


def linear_to_srgb(values: np.ndarray) -> np.ndarray:
    """Encode with the sRGB curve."""
    curved = 1.055 * np.maximum(values, 0) ** (1 / 2.4) - 0.055
    return np.where(values <= 0.0031308, values * 12.92, curved)


def change_primaries(light: np.ndarray, matrix: Sequence[float]) -> np.ndarray:
    """Linear H x W x 3 floats through a row-major 3x3 matrix, such as a RAW file's ``to_srgb``."""
    return cv2.transform(light, np.reshape(matrix, (3, 3)))
