"""Images as planes of decorrelated colour with a value range of about 1, and back."""

from dataclasses import dataclass

import numpy as np

from restoration.media.pixels import full_scale

_EMPHASIS = np.array([[1], [1.5], [1.5]])  # colour varies less than brightness
_OPPONENT = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]]) / np.sqrt(3)


@dataclass(frozen=True)
class Coding:
    """``low`` and ``span`` give the range in use, after a square root if it is ``linear``."""

    dtype: np.dtype
    channels: int
    linear: bool
    low: float
    span: float

    def encode(self, image: np.ndarray) -> np.ndarray:
        """C x H x W float32 planes."""
        values = np.nan_to_num(np.atleast_3d(image).astype(np.float32), posinf=0, neginf=0)
        values = (_companded(values, self.linear) - np.float32(self.low)) / np.float32(self.span)
        return np.ascontiguousarray((values @ self._mixing().T).transpose(2, 0, 1))

    def decode(self, planes: np.ndarray) -> np.ndarray:
        """H x W x C in the image's own type, without values that it cannot hold."""
        values = planes.transpose(1, 2, 0) @ np.linalg.inv(self._mixing()).T * self.span + self.low
        values = values * np.abs(values) if self.linear else values
        if self.dtype.kind == "f":
            return np.asarray(np.maximum(values, 0) if self.low >= 0 else values, self.dtype)
        return np.asarray(np.rint(values).clip(0, full_scale(self.dtype)), self.dtype)

    def _mixing(self) -> np.ndarray:
        mixing = np.eye(self.channels, dtype=np.float32)
        if self.channels >= 3:
            mixing[:3, :3] = _OPPONENT * _EMPHASIS
        return mixing


def coding_of(image: np.ndarray, linear: bool) -> Coding:
    """8 bits span their whole range; deeper images often use a small part of theirs."""
    image = np.atleast_3d(image)
    low, high = 0.0, 255.0
    if image.dtype != np.uint8:
        step = max(1, max(image.shape) // 400)
        sample = image[::step, ::step, : 3 if image.shape[2] > 2 else 1].astype(np.float32)
        sample = _companded(sample[np.isfinite(sample)], linear)
        low, high = np.quantile(sample, (0, 0.999)).tolist() if sample.size else (0.0, 1.0)
    companded = linear and image.dtype != np.uint8
    return Coding(image.dtype, image.shape[2], companded, low, high - low or 1.0)


def _companded(values: np.ndarray, linear: bool) -> np.ndarray:
    return np.asarray(np.sign(values) * np.sqrt(np.abs(values))) if linear else values
