"""Measures noise by brightness, colour and spatial frequency.

Small blocks are taken from the difference of two frames along the motion, or from one picture, and
go through a DCT. Only the blocks least likely to hold any scene count. They are chosen by other
coefficients than those that they then measure, so that the choice does not favour quiet noise.
A brightness at which even those blocks hold mostly scene takes its level from the others.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from restoration.media.flow import dense_flow, flow_image
from restoration.steps.repair.planes import luma, opponent

SIDE = 8
KNOTS = np.linspace(0, 1, 17)  # the brightnesses at which a curve is given
_BLOCKS = 8000
_FLOW_PIXELS = 120_000
_BINS = 8  # of brightness, each with as many blocks
_FEWEST_BLOCKS = 12  # that are measured in a bin
_QUIETEST = 1 / 12  # the share of a bin that is measured
_MISMATCH = 3.0  # how much more a block's residual counts against it than its detail
_MOST_CLIPPED = 0.1  # of a block's samples
_LEAK = 0.5  # the most of the scene's detail that imperfect motion is taken to leave behind
_TRUST = 8  # the power of a bin's share of noise by which it counts
_REACH = 0.06  # in brightness, over which bins are averaged
_COARSEST_STILL = 3.0  # coarse over fine variance, beyond which one picture shows texture
_COARSE = 1.5  # cycles over two blocks
_CURVE_RANGE = 0.03, 8.0  # of the variance, against its mean
_LOWEST_EXCESS = 1.3  # the coarsest frequencies over the next, beyond which they show the scene

_ORDERS = np.arange(SIDE)
COSINES = np.cos(np.outer(_ORDERS, 2 * _ORDERS + 1) * np.pi / (2 * SIDE))
COSINES /= np.linalg.norm(COSINES, axis=1, keepdims=True)
DCT = np.kron(COSINES, COSINES).astype(np.float32)  # a flat block's coefficients are DCT @ block
_RADII = np.hypot(_ORDERS, _ORDERS[:, None]).ravel()
_SCENE_SPECTRUM = (_RADII > 0) / np.maximum(_RADII, 1)  # where a misplaced scene shows
_EVEN = ((_ORDERS + _ORDERS[:, None]) % 2 == 0).ravel()


@dataclass(frozen=True, eq=False)
class Noise:
    """``spectra`` (opponent channels x 8 x 8) are variances by DCT frequency, with white at 1.

    They are to be multiplied by the ``curve``'s value for the brightness, given at the `KNOTS`.
    ``peak`` is the standard deviation of a sample in the noisiest quarter of the picture.
    """

    spectra: np.ndarray
    curve: np.ndarray
    peak: float

    @classmethod
    def white(cls, level: float, channels: int) -> "Noise":
        """Of one standard deviation everywhere, and independent between samples."""
        return cls(np.full((channels, SIDE, SIDE), level**2), np.ones(len(KNOTS)), level)

    @classmethod
    def median(cls, several: Sequence["Noise"]) -> "Noise":
        """What several measurements agree on."""
        spectra, curves = [n.spectra for n in several], [n.curve for n in several]
        peak = float(np.median([n.peak for n in several]))
        return cls(np.median(spectra, 0), np.median(curves, 0), peak)

    @property
    def level(self) -> float:
        """The standard deviation of one sample at a typical brightness."""
        return float(np.sqrt(self.spectra.mean()))

    def in_luma(self, brightness: Any) -> Any:
        """The standard deviation of the mean of a pixel's channels, at some brightnesses."""
        variance = self.spectra[0].mean() / len(self.spectra)
        return np.sqrt(variance * np.interp(brightness, KNOTS, self.curve))

    def times(self, factor: float) -> "Noise":
        """With the standard deviation multiplied."""
        return Noise(self.spectra * factor**2, self.curve, self.peak * factor)


def measure_noise(frame: np.ndarray, other: np.ndarray | None = None) -> Noise:
    """From a frame and an ``other`` near it in time, or from the flat parts of the frame alone."""
    height, width, channels = frame.shape
    if min(height, width) < 2 * SIDE:
        return Noise.white(0, channels)
    corners = np.random.default_rng(0).integers(0, (width - SIDE, height - SIDE), (_BLOCKS, 2))
    corners = corners[: 5 * height * width // SIDE**2]
    blocks = _blocks(frame, corners)
    usable, ours = _unclipped(blocks), _coefficients(blocks)
    detail = residual = np.square(ours)
    if other is not None:
        small = [flow_image(luma(each), _FLOW_PIXELS) for each in (frame, other)]
        flow = dense_flow(small[0], small[1], frame.shape)
        x, y = ((corners + SIDE // 2) * flow.shape[1::-1] // (width, height)).T
        moved = np.rint(corners + flow[y, x]).astype(int)
        inside = moved.clip(0, (width - SIDE, height - SIDE))
        blocks = _blocks(other, inside)
        theirs = _coefficients(blocks)
        usable &= _unclipped(blocks) & (moved == inside).all(1)
        detail, residual = np.square(ours + theirs) / 2, np.square(ours - theirs) / 2
    if usable.sum() < 2 * _FEWEST_BLOCKS:
        return Noise.white(0, channels)
    brightness = ours[:, 0, 0] / (SIDE * np.sqrt(channels))
    order = np.flatnonzero(usable)[np.argsort(brightness[usable])]
    bins = np.array_split(order, int(np.clip(len(order) * _QUIETEST // _FEWEST_BLOCKS, 1, _BINS)))
    found = [_measure_bin(residual[each], detail[each], still=other is None) for each in bins]
    places = np.array([brightness[each].mean() for each in bins])
    spectra, shares = (np.array(each) for each in zip(*found, strict=True))
    return _combined(places, spectra, shares)


def _blocks(frame: np.ndarray, corners: np.ndarray) -> np.ndarray:
    views = sliding_window_view(frame, (SIDE, SIDE), (0, 1))
    return np.asarray(views[corners[:, 1], corners[:, 0]].reshape(len(corners), -1, SIDE**2))


def _coefficients(blocks: np.ndarray) -> np.ndarray:
    spectra = blocks.reshape(-1, SIDE**2) @ DCT.T  # one product, not one for each block
    return np.asarray(opponent(blocks.shape[1]) @ spectra.reshape(blocks.shape))


def _unclipped(blocks: np.ndarray) -> np.ndarray:
    """Black bars and burnt-out skies have no noise, and say nothing about the rest."""
    clipped = ((blocks == 0) | (blocks == 1)).mean((1, 2))
    return np.asarray((clipped <= _MOST_CLIPPED) & (np.ptp(blocks[:, 0], axis=1) > 0))


def _measure_bin(residual: np.ndarray, detail: np.ndarray, still: bool) -> tuple[np.ndarray, float]:
    """The spectrum of the quietest blocks' residual, and the share of them that is noise."""
    count, energy = max(int(_QUIETEST * len(residual)), 6), (detail + _MISMATCH * residual)[:, 0]
    spectra, whole = np.empty(residual.shape[1:]), np.empty(SIDE**2)
    for half in (_EVEN, ~_EVEN):
        order = np.argsort(energy @ (_SCENE_SPECTRUM * ~half))
        spectra[:, half] = residual[order[:count]][..., half].mean(0)
        # In one picture, the sign of noise is that the next quietest blocks are no louder.
        others = order[count : 3 * count] if still else order[:count]
        whole[half] = ((detail + residual)[others, 0][:, half] / 2).mean(0)
    coarse = _RADII < _COARSE
    share = spectra[0, ~coarse].sum() / max(whole[~coarse].sum(), 1e-20)
    nearby = spectra[:, ~coarse & (_RADII < 2 * _COARSE)].mean(1, keepdims=True)
    if still:
        finest = spectra[0, _RADII > SIDE / 2].mean()
        share = min(share, _COARSEST_STILL * finest / max(nearby[0, 0], 1e-20))
    # Flicker and shading fill the coarsest frequencies.
    spectra[:, coarse] = np.minimum(spectra[:, coarse], _LOWEST_EXCESS * nearby)
    return spectra, float(np.clip(share, 0.01, 1))


def _combined(places: np.ndarray, spectra: np.ndarray, shares: np.ndarray) -> Noise:
    bounds = spectra.mean((1, 2)) + 1e-16
    variances = bounds * np.maximum(1 - _LEAK * (1 - shares) / shares, 0.01)
    trust = shares**_TRUST
    weights = trust / (1 + np.square((places[:, None] - places) / _REACH))
    variances = np.minimum(np.exp(weights @ np.log(variances) / weights.sum(1)), bounds)
    shape = np.average(spectra / bounds[:, None, None], 0, trust * variances)
    curve = np.interp(KNOTS, places, variances / variances.mean()).clip(*_CURVE_RANGE)
    peak = float(np.sqrt(np.quantile(variances, 0.8)))
    return Noise(shape.reshape(-1, SIDE, SIDE) * variances.mean(), curve, peak)
