"""Filters that keep what noisy frames have in common, learnt from the frames themselves."""

from collections.abc import Sequence
from functools import cached_property

import cv2
import numpy as np

from restoration.media.filters import blur, resize

_FIRST_BLUR = 2.0  # pixels; the filter until the subject's spectrum is known
_OCTAVES, _DIRECTIONS = 4, 8
_LOWEST = 0.04  # cycles a pixel, at the middle of the first octave
_NEIGHBOURHOOD = 0.3  # wavelengths, over which a band's local power is averaged
_INHERITED = 0.9  # of a band's power is expected where the coarser band has its own: at edges
_EMPTY = 0.02  # of the noise: a band's mean power is not known any better


class Wiener:
    """Spectra of images of ``shape``, padded so that a shift by a quarter does not wrap round."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._shape = shape
        self._padded = [cv2.getOptimalDFTSize(side + side // 4) for side in shape]
        down, across = np.fft.fftfreq(self._padded[0])[:, None], np.fft.rfftfreq(self._padded[1])
        radii = np.hypot(down, across)
        self._rings = np.rint(radii * min(self._padded) / 2).astype(int)
        self.gains = np.exp(-((2 * np.pi * _FIRST_BLUR * radii) ** 2)).astype(np.float32)
        self._radii, self._angles = radii, np.arctan2(down, across)
        self._noise = np.zeros(self.gains.shape, np.float32)

    @cached_property
    def _bands(self) -> list[list[np.ndarray]]:
        """For each direction its octaves, coarsest first. Their squares add up to 1."""
        octaves = np.log2(np.maximum(self._radii / _LOWEST, 1)).clip(0, _OCTAVES - 1)
        rings = [_window(octaves - octave) for octave in range(_OCTAVES)]
        turns = self._angles / np.pi * _DIRECTIONS
        wedges = [_window((turns - k + 1) % _DIRECTIONS - 1) for k in range(_DIRECTIONS)]
        return [[ring * wedge for ring in rings] for wedge in wedges]

    def spectrum(self, image: np.ndarray) -> np.ndarray:
        """The padded image's Fourier transform."""
        return np.fft.rfft2(image, self._padded, norm="ortho")

    def padded_image(self, spectrum: np.ndarray) -> np.ndarray:
        """Undo `spectrum`, but for the padding."""
        return np.fft.irfft2(spectrum, self._padded, norm="ortho")

    def learn(self, views: Sequence[np.ndarray], pixels: float) -> None:
        """Fit the filters for the mean of aligned frames, which cover so many ``pixels`` each."""
        count = len(views)
        own = sum(np.abs(self.spectrum(view)) ** 2 for view in views)
        joint = np.abs(self.spectrum(np.sum(views, 0))) ** 2
        self._noise = (own - joint / count) / max(count - 1, 1) * np.prod(self._padded) / pixels
        own, joint = (
            blur(np.bincount(self._rings.ravel(), np.ravel(power))[None], 1.0)[0] + 1e-20
            for power in (own, joint)
        )
        common = (1 - own / joint) * count / max(count - 1, 1)
        # A fixed pattern of the sensor would raise the finest rings; a subject's spectrum falls.
        peak = int(common[: len(common) // 8 + 1].argmax())
        common[peak:] = np.minimum.accumulate(common[peak:])
        if common[peak] > 0:
            self.gains = common.clip(0, 1)[self._rings]

    def filtered(self, image: np.ndarray) -> np.ndarray:
        """The image through the one filter that is best for all of it."""
        return self._image(self.spectrum(image) * self.gains)

    def denoised(self, mean: np.ndarray, count: np.ndarray) -> np.ndarray:
        """A mean of ``count`` frames a pixel, filtered by its local power in oriented bands.

        This keeps an edge sharp and averages along it, and silences flat areas.
        """
        spectrum = self.spectrum(mean)
        total = np.zeros_like(spectrum)
        for bands in self._bands:
            signal = np.ones((1, 1), np.float32)
            for octave, band in enumerate(bands):
                if not np.vdot(band, self.gains) > 0:
                    break
                part = self._image(spectrum * band)
                cell = max(2**-octave / _LOWEST / 3, 1)  # a third of a wavelength
                small = tuple(max(round(side / cell), 1) for side in part.shape)
                noise = float(np.mean(self._noise * band**2)) / resize(count, small).clip(1) + 1e-12
                signal = _signal(resize(part * part, small) - noise, noise, resize(signal, small))
                total += self.spectrum(part * resize(signal / (signal + noise), part.shape)) * band
        return self._image(total)

    def _image(self, spectrum: np.ndarray) -> np.ndarray:
        whole = self.padded_image(spectrum)
        return np.ascontiguousarray(whole[: self._shape[0], : self._shape[1]], np.float32)


def _signal(excess: np.ndarray, noise: np.ndarray, coarser: np.ndarray) -> np.ndarray:
    """A band's local power: its ``excess`` over the noise, or where that is weak, a prior."""
    mean = max(float(np.average(excess, weights=noise**-2)), 0)
    mean *= mean / (mean + _EMPTY * float(noise.min()))
    prior = mean * (1 - _INHERITED + _INHERITED * coarser / (coarser.mean() + 1e-20))
    measured = blur(excess, 3 * _NEIGHBOURHOOD)
    return np.asarray(np.maximum(prior + prior / (prior + noise) * (measured - prior), 0))


def _window(offsets: np.ndarray) -> np.ndarray:
    return np.where(abs(offsets) < 1, np.cos(np.pi / 2 * offsets), 0).astype(np.float32)
