"""Turns measured noise into white noise of unit variance, and back."""

from collections.abc import Iterator

import cv2
import numpy as np

from restoration.base.jit import kernel
from restoration.steps.repair.noise import KNOTS, SIDE, Noise
from restoration.steps.repair.planes import mixed, opponent

_STEPS = 256  # of the curve
_STRIP = 96
_TAPS = 7
_GRID = 32  # frequencies along each axis, on which the filters are designed
_FLOOR = 0.03  # of a spectrum's peak; compression leaves no noise at all in the finest detail
_WHITE = 0.15  # a spectrum whose log deviates less than this needs no filter
_LEAST_CHROMA = 3e-3  # of the variance of brightness


class Whitening:
    """A curve that evens out the noise over brightness, then opponent colours, then a filter.

    The filter is only ever undone on noise, so its inverse need not be exact.
    """

    def __init__(self, noise: Noise) -> None:
        fine = np.linspace(0, 1, _STEPS + 1)
        slopes = np.interp(fine[1:] - 0.5 / _STEPS, KNOTS, noise.curve) ** -0.5
        curve = np.cumsum([0, *slopes])
        self._curve = (curve / curve[-1]).astype(np.float32)
        self._inverse = np.interp(fine, self._curve, fine).astype(np.float32)
        # Black-and-white film that is stored in colour has noise in its brightness alone.
        grey = noise.spectra[1:].sum() < _LEAST_CHROMA * noise.spectra[0].sum()
        self.channels = 1 if grey else len(noise.spectra)
        self._colours = opponent(len(noise.spectra))[: self.channels]
        spectra = np.maximum(noise.spectra[: self.channels], _LEAST_CHROMA * noise.spectra.mean())
        self._filters = [_filters(spectrum / slopes.mean() ** 2) for spectrum in spectra]

    def whiten(self, frame: np.ndarray, out: np.ndarray) -> None:
        """Put a frame into ``out``, which is `channels` x H x W."""
        for rows, around, inner in _strips(len(frame)):
            planes = cv2.split(mixed(_through(frame[around], self._curve), self._colours))
            for plane, (taps, _), target in zip(planes, self._filters, out, strict=True):
                target[rows] = _filtered(plane, taps)[inner]

    def changed(self, frame: np.ndarray, change: np.ndarray) -> np.ndarray:
        """A frame after a ``change`` to its whitened form."""
        result = np.empty_like(frame)
        for rows, around, inner in _strips(len(frame)):
            pairs = zip(change[:, around], self._filters, strict=True)
            planes = [_filtered(plane, taps)[inner] for plane, (_, taps) in pairs]
            even = mixed(cv2.merge(planes), self._colours.T)
            even += _through(frame[rows], self._curve)
            result[rows] = _through(even, self._inverse)
        return result


def _strips(height: int) -> Iterator[tuple[slice, slice, slice]]:
    """Rows that fit the processor's cache, then with the filter's reach, then within those."""
    for top in range(0, height, _STRIP):
        start = max(top - _TAPS // 2, 0)
        stop = top + _STRIP
        yield slice(top, stop), slice(start, stop + _TAPS // 2), slice(top - start, stop - start)


def _filtered(plane: np.ndarray, taps: np.ndarray) -> np.ndarray:
    return cv2.filter2D(plane, -1, taps, borderType=cv2.BORDER_REFLECT)


@kernel
def _through(image: np.ndarray, table: np.ndarray) -> np.ndarray:
    """Interpolate a curve that is given evenly from 0 to 1, and continue it straight beyond."""
    result, steps = np.empty_like(image), np.float32(len(table) - 1)
    values, out = image.reshape(-1), result.reshape(-1)
    for i in range(len(values)):
        place = values[i] * steps
        k = np.uint32(min(max(place, np.float32(0)), steps - np.float32(1)))
        low = table[k]
        out[i] = low + (place - np.float32(k)) * (table[k + np.uint32(1)] - low)
    return result


def _filters(spectrum: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The taps that whiten noise of this spectrum, and those that give white noise it."""
    logs = cv2.GaussianBlur(np.log(np.maximum(spectrum, _FLOOR * spectrum.max())), (3, 3), 0.6)
    if logs.std() < _WHITE:
        deviation = np.sqrt(spectrum.mean(), dtype=np.float32).reshape(1, 1)
        return 1 / deviation, deviation
    orders = np.abs(np.fft.fftfreq(_GRID)) * 2 * SIDE
    spread = np.array([np.interp(orders, np.arange(SIDE), unit) for unit in np.eye(SIDE)])
    deviations = np.exp(spread.T @ logs @ spread / 2)
    forward = _taps(1 / deviations)
    padded = np.roll(np.pad(forward, (0, _GRID - _TAPS)), -(_TAPS // 2), (0, 1))
    return forward, _taps(1 / np.maximum(np.fft.fft2(padded).real, 0.5 / deviations.max()))


def _taps(response: np.ndarray) -> np.ndarray:
    taps = np.roll(np.fft.ifft2(response).real, _TAPS // 2, (0, 1))[:_TAPS, :_TAPS]
    return np.ascontiguousarray(taps + (response[0, 0] - taps.sum()) / taps.size, np.float32)
