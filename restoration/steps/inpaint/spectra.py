"""A first fill that carries edges and stripes across holes by their local frequencies."""

from dataclasses import dataclass

import numpy as np
import scipy.fft

from restoration.base.jit import kernel
from restoration.base.monitor import Monitor
from restoration.base.threads import over_ranges
from restoration.media.filters import box_sums, marked_squares, push_pull_fill

_FIRST, _LAST = 0.6, 0.012  # the threshold falls between these shares of the value range
_MOMENTUM = 0.8
_BLOCK_PIXELS = 40_000


@dataclass(frozen=True)
class Windows:
    """Squares of ``side``, every ``stride``, that touch ``where``, ``pace`` times a round."""

    side: int
    stride: int
    where: np.ndarray
    pace: int = 1


def fill_by_spectra(
    planes: np.ndarray, missing: np.ndarray, layouts: list[Windows], rounds: int, monitor: Monitor
) -> np.ndarray:
    """Fill C x H x W planes. Each round shrinks the windows' spectra and restores what is known."""
    known = (~missing).astype(np.float32)
    pad = max(layout.side for layout in layouts)
    estimate = np.array([push_pull_fill(plane, known) for plane in planes])
    earlier, rng = estimate.copy(), np.random.default_rng(0)
    sums = [box_sums(np.pad(layout.where, pad), layout.side) for layout in layouts]
    pace = max(layout.pace for layout in layouts)
    for turn, threshold in enumerate(np.geomspace(_FIRST, _LAST, rounds * pace), 1):
        monitor.check()
        pushed = estimate + np.float32(_MOMENTUM) * (estimate - earlier)
        padded = np.pad(pushed, ((0, 0), (pad, pad), (pad, pad)), "symmetric")
        total, weight = np.zeros_like(padded), np.zeros(padded.shape[1:], np.float32)
        active = np.zeros_like(missing)
        for layout, touched in zip(layouts, sums, strict=True):
            if turn * layout.pace % pace == 0:
                # The grid shifts in each round, so that it leaves no pattern.
                stride = layout.stride
                grid = (np.arange(rng.integers(stride), n, stride) for n in touched.shape)
                origins = marked_squares(touched, *grid)
                _add_shrunk(padded, origins, layout.side, float(threshold), total, weight)
                active |= layout.where
        inner = np.s_[..., pad:-pad, pad:-pad]
        fresh = active & (weight[inner] > 0)
        np.copyto(earlier, estimate, where=fresh)
        np.divide(total[inner], weight[inner], out=estimate, where=fresh)
    return estimate


def _add_shrunk(
    planes: np.ndarray,
    origins: np.ndarray,
    side: int,
    threshold: float,
    total: np.ndarray,
    weight: np.ndarray,
) -> None:
    taper = np.sin(np.pi * (np.arange(side, dtype=np.float32) + 0.5) / side)
    taper = np.outer(taper, taper)
    limit = np.float32((threshold * side / 2) ** 2)  # noise of that deviation has this mean power

    def shrink(start: int, stop: int) -> tuple[np.ndarray, ...]:
        windows, means = _cut(planes, origins[start:stop], taper, 1 / taper.sum())
        spectra = scipy.fft.rfft2(windows)
        parts = spectra.view(np.float32).reshape(*spectra.shape[:2], side * (side + 2))
        merits = _shrink(parts, limit)
        return origins[start:stop], scipy.fft.irfft2(spectra, overwrite_x=True), means, merits

    step = max(1, _BLOCK_PIXELS // side**2)
    for places, windows, means, merits in over_ranges(shrink, len(origins), step=step):
        _paste(windows, means, merits, places, taper, total, weight)


@kernel
def _cut(
    planes: np.ndarray, origins: np.ndarray, taper: np.ndarray, scale: np.float32
) -> tuple[np.ndarray, np.ndarray]:
    """Tapered windows less their means, and those means. ``scale`` normalises the taper."""
    side = len(taper)
    windows = np.empty((len(origins), len(planes), side, side), np.float32)
    means = np.empty((len(origins), len(planes)), np.float32)
    for k in range(len(origins)):
        top, left = origins[k]
        for c in range(len(planes)):
            mean = np.float32(0)
            for y in range(side):
                row = planes[c, top + y, left : left + side]
                for x in range(side):
                    mean += taper[y, x] * row[x]
            means[k, c] = mean = mean * scale
            for y in range(side):
                row = planes[c, top + y, left : left + side]
                for x in range(side):
                    windows[k, c, y, x] = taper[y, x] * (row[x] - mean)
    return windows, means


@kernel
def _shrink(spectra: np.ndarray, limit: np.float32) -> np.ndarray:
    """Shrink each frequency by its power over all channels. Sparser windows get more merit."""
    merits, gains = np.empty(len(spectra), np.float32), np.empty(spectra.shape[2] // 2, np.float32)
    for k in range(len(spectra)):
        gains[:] = 0
        for c in range(spectra.shape[1]):
            for i in range(len(gains)):
                gains[i] += spectra[k, c, 2 * i] ** 2 + spectra[k, c, 2 * i + 1] ** 2
        kept = np.float32(1)
        for i in range(len(gains)):
            square = gains[i] * gains[i]
            gains[i] = square / (square + limit * limit)
            kept += gains[i]
        for c in range(spectra.shape[1]):
            for i in range(len(gains)):
                spectra[k, c, 2 * i] *= gains[i]
                spectra[k, c, 2 * i + 1] *= gains[i]
        merits[k] = np.float32(1) / np.sqrt(kept)
    return merits


@kernel
def _paste(
    windows: np.ndarray,
    means: np.ndarray,
    merits: np.ndarray,
    origins: np.ndarray,
    taper: np.ndarray,
    total: np.ndarray,
    weight: np.ndarray,
) -> None:
    side = len(taper)
    for k in range(len(origins)):
        top, left = origins[k]
        for y in range(side):
            for c in range(len(total)):
                row = total[c, top + y, left : left + side]
                for x in range(side):
                    value = windows[k, c, y, x] + taper[y, x] * means[k, c]
                    row[x] += merits[k] * taper[y, x] * value
            row = weight[top + y, left : left + side]
            for x in range(side):
                row[x] += merits[k] * taper[y, x] * taper[y, x]
