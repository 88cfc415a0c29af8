"""Turns measured noise into white noise of unit variance, and back."""

import cv2
import numpy as np

from restoration.base.jit import kernel
from restoration.steps.repair.noise import KNOTS, SIDE, Noise
from restoration.steps.repair.planes import opponent

_STEPS = 256  # of the curve
_STRIP = 48  # rows, which fit the processor's cache
_TAPS, _REACH = 7, 3  # `_filter` is written out for so many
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
        for top in range(0, len(frame), _STRIP):
            start, stop = max(top - _REACH, 0), top + _STRIP
            planes = _evened(frame[start : stop + _REACH], self._curve, self._colours)
            for plane, (taps, _), target in zip(planes, self._filters, out, strict=True):
                _filter(plane, taps, top - start, target[top:stop])

    def changed(
        self, frame: np.ndarray, change: np.ndarray, *, in_place: bool = False
    ) -> np.ndarray:
        """A frame after a ``change`` to its whitened form."""
        result = frame if in_place else np.empty_like(frame)
        for top in range(0, len(frame), _STRIP):
            rows = slice(top, top + _STRIP)
            planes = np.empty((self.channels, *frame[rows].shape[:2]), np.float32)
            for plane, (_, taps), target in zip(change, self._filters, planes, strict=True):
                _filter(plane, taps, top, target)
            _add(frame[rows], planes, self._colours, self._curve, self._inverse, result[rows])
        return result


@kernel
def _filter(plane: np.ndarray, taps: np.ndarray, top: int, out: np.ndarray) -> None:
    """Rows from ``top`` of a plane, mirrored at its edges, through taps of twofold symmetry."""
    height, width = plane.shape
    folded = np.empty((_REACH + 1, width + 2 * _REACH), np.float32)
    for y in range(top, top + len(out)):
        target = out[y - top]
        if len(taps) == 1:
            source, gain = plane[y], taps[0, 0]
            for x in range(width):
                target[x] = gain * source[x]
            continue
        for i in range(_REACH + 1):
            above, below = plane[max(y - i, i - y - 1)], plane[min(y + i, 2 * height - 1 - y - i)]
            line, share = folded[i], np.float32(1 if i else 0.5)
            for x in range(width):
                line[x + _REACH] = share * (above[x] + below[x])
            for x in range(_REACH):
                line[_REACH - 1 - x] = line[_REACH + x]
                line[_REACH + width + x] = line[_REACH + width - 1 - x]
        target.fill(0)
        for i in range(_REACH + 1):
            line, (far, middle, near, own) = folded[i], taps[_REACH + i, : _REACH + 1]
            for x in range(width):
                target[x] += (
                    own * line[x + 3]
                    + near * (line[x + 2] + line[x + 4])
                    + middle * (line[x + 1] + line[x + 5])
                    + far * (line[x] + line[x + 6])
                )


@kernel
def _evened(frame: np.ndarray, curve: np.ndarray, colours: np.ndarray) -> np.ndarray:
    """The planes of a frame after a curve and then a matrix."""
    height, width, channels = frame.shape
    planes = np.zeros((len(colours), height, width), np.float32)
    line, even = np.empty(width, np.float32), np.empty(width, np.float32)
    for y in range(height):
        for channel in range(channels):
            _read_evened(frame[y], channel, curve, line, even)
            for plane in range(len(colours)):
                target, share = planes[plane, y], colours[plane, channel]
                for x in range(width):
                    target[x] += share * even[x]
    return planes


@kernel
def _add(
    frame: np.ndarray,
    planes: np.ndarray,
    colours: np.ndarray,
    curve: np.ndarray,
    inverse: np.ndarray,
    out: np.ndarray,
) -> None:
    """The frame whose `_evened` form is greater by these planes."""
    height, width, channels = frame.shape
    line, even = np.empty(width, np.float32), np.empty(width, np.float32)
    for y in range(height):
        for channel in range(channels):
            _read_evened(frame[y], channel, curve, line, even)
            for plane in range(len(colours)):
                source, share = planes[plane, y], colours[plane, channel]
                for x in range(width):
                    even[x] += share * source[x]
            _through(even, inverse, line)
            for x in range(width):
                out[y, x, channel] = line[x]


@kernel
def _read_evened(
    row: np.ndarray, channel: int, curve: np.ndarray, line: np.ndarray, even: np.ndarray
) -> None:
    """One channel of a row of pixels, into ``line``, and through the curve into ``even``."""
    for x in range(len(line)):
        line[x] = row[x, channel]
    _through(line, curve, even)


@kernel
def _through(values: np.ndarray, table: np.ndarray, out: np.ndarray) -> None:
    """Interpolate a curve that is given evenly from 0 to 1, and continue it straight beyond."""
    steps, knots = np.float32(len(table) - 1), np.empty(len(values), np.uint32)
    for i in range(len(values)):  # apart from the look-up, this is vectorised
        place = values[i] * steps
        knot = np.int32(min(max(place, np.float32(0)), steps - np.float32(1)))
        knots[i], out[i] = knot, place - np.float32(knot)
    for i in range(len(values)):
        low = table[knots[i]]
        out[i] = low + out[i] * (table[knots[i] + np.uint32(1)] - low)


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
