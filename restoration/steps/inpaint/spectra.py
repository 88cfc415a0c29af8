"""A first fill that carries edges and stripes across holes by their local frequencies."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from restoration.base.jit import kernel
from restoration.base.monitor import Monitor
from restoration.base.threads import over_ranges
from restoration.media.filters import box_sums, marked_squares, push_pull_fill

_FIRST, _LAST = 0.6, 0.012  # the threshold falls between these shares of the value range
_MOMENTUM = 0.8
_BLOCK_PIXELS = 2**16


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
    forward, inverse = _fourier_basis(side)

    def shrink(start: int, stop: int) -> tuple[np.ndarray, ...]:
        windows, means = _cut(planes, origins[start:stop], taper, 1 / taper.sum())
        columns = (forward @ windows.reshape(side, -1)).reshape(-1, side)
        spectra = forward @ columns.T
        merits = _shrink(spectra.reshape(side + 2, side + 2, len(planes), stop - start), limit)
        np.matmul(spectra.T, inverse.T, out=columns)
        np.matmul(inverse, columns.reshape(side + 2, -1), out=windows.reshape(side, -1))
        return origins[start:stop], windows, means, merits

    step = max(8, _BLOCK_PIXELS // side**2)
    for places, windows, means, merits in over_ranges(shrink, len(origins), step=step):
        _paste(windows, means, merits, places, taper, total, weight)


@cache
def _fourier_basis(side: int) -> tuple[np.ndarray, np.ndarray]:
    """Rows of cosines, then of sines, and the inverse. At these sizes a product beats an FFT."""
    phases = np.outer(np.arange(side // 2 + 1), np.arange(side)) * (2 * np.pi / side)
    basis = np.vstack([np.cos(phases), np.sin(phases)])
    return basis.astype(np.float32), np.linalg.pinv(basis).astype(np.float32)


@kernel
def _cut(
    planes: np.ndarray, origins: np.ndarray, taper: np.ndarray, scale: np.float32
) -> tuple[np.ndarray, np.ndarray]:
    """Tapered windows (row, channel, window, column) less their means, and those means.

    ``scale`` normalises the taper.
    """
    side = len(taper)
    windows = np.empty((side, len(planes), len(origins), side), np.float32)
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
                    windows[y, c, k, x] = taper[y, x] * (row[x] - mean)
    return windows, means


@kernel
def _shrink(spectra: np.ndarray, limit: np.float32) -> np.ndarray:
    """Shrink each frequency by its power over all channels. Sparser windows get more merit.

    The axes are the basis across, the basis down, the channel and the window. The four products
    of a cosine and a sine hold two waves, which slant either way.
    """
    half, count, f = len(spectra) // 2, spectra.shape[3], np.float32
    kept, rising, falling = np.ones(count, f), np.empty(count, f), np.empty(count, f)
    for u in range(half):
        for v in range(half):
            cc, cs = spectra[u, v], spectra[u, half + v]
            sc, ss = spectra[half + u, v], spectra[half + u, half + v]
            rising[:], falling[:] = 0, 0
            for c in range(len(cc)):
                for k in range(count):
                    rising[k] += (cc[c, k] - ss[c, k]) ** 2 + (cs[c, k] + sc[c, k]) ** 2
                    falling[k] += (cc[c, k] + ss[c, k]) ** 2 + (cs[c, k] - sc[c, k]) ** 2
            twin = f(0 < v < half - 1)  # else the two are one wave
            for k in range(count):
                first, second = rising[k] * rising[k], falling[k] * falling[k]
                rising[k] = first / (first + limit * limit)
                falling[k] = second / (second + limit * limit)
                kept[k] += rising[k] + twin * falling[k]
            for c in range(len(cc)):
                for k in range(count):
                    mean, gap = f(0.5) * (rising[k] + falling[k]), f(0.5) * (rising[k] - falling[k])
                    a, b, d, e = cc[c, k], ss[c, k], cs[c, k], sc[c, k]
                    cc[c, k], ss[c, k] = mean * a - gap * b, mean * b - gap * a
                    cs[c, k], sc[c, k] = mean * d + gap * e, mean * e + gap * d
    return f(1) / np.sqrt(kept)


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
                    value = windows[y, c, k, x] + taper[y, x] * means[k, c]
                    row[x] += merits[k] * taper[y, x] * value
            row = weight[top + y, left : left + side]
            for x in range(side):
                row[x] += merits[k] * taper[y, x] * taper[y, x]
