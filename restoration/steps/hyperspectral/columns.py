"""Faults of single detector elements, which a push-broom camera draws down a column of one band."""

from dataclasses import dataclass

import numpy as np

from restoration.base.threads import over_ranges
from restoration.steps.hyperspectral.spectra import SpectralModel, quantiles

_FEWEST_READINGS, _FIRST_LOOK = 8, 16
_STANDS_OUT = 6.0  # times the band's usual column effect, for which a low quantile is taken
_CERTAIN = 6.0  # times the effect that chance would give
_VISIBLE = 0.004  # of the band's range
_BLOCK_ENTRIES = 400_000


@dataclass(frozen=True)
class Stripes:
    """A column's readings are ``offset + gain * truth``; both are columns x bands."""

    gain: np.ndarray
    offset: np.ndarray

    @property
    def found(self) -> np.ndarray:
        """Where there is a stripe."""
        return np.asarray((self.gain != 1) | (self.offset != 0))

    def corrected(self, values: np.ndarray) -> np.ndarray:
        """Rows x columns x bands readings without the stripes."""
        return np.asarray((values - self.offset) / self.gain) if self.found.any() else values


def no_stripes(columns: int, bands: int) -> Stripes:
    """Stripes that change nothing."""
    return Stripes(np.ones((columns, bands), np.float32), np.zeros((columns, bands), np.float32))


def dead_lines(values: np.ndarray, axis: int) -> np.ndarray:
    """Which lines along ``axis`` (0 for columns) hold one value, in bands where most lines vary."""
    lines = np.moveaxis(values, axis, 0)
    low, high = np.fmin.reduce(lines[:_FIRST_LOOK]), np.fmax.reduce(lines[:_FIRST_LOOK])
    suspects = ~(low < high)  # nearly every line is seen to vary at once
    readings = lines[:, suspects]
    judged, constant = ~suspects, np.zeros_like(suspects)
    judged[suspects] = np.count_nonzero(~np.isnan(readings), 0) >= _FEWEST_READINGS
    constant[suspects] = judged[suspects] & (np.fmin.reduce(readings) == np.fmax.reduce(readings))
    return np.asarray(constant & (constant.sum(0) < 0.5 * judged.sum(0)))


def find_stripes(values: np.ndarray, model: SpectralModel, known: Stripes) -> Stripes:
    """Regress each column of each band on what the other bands predict for it."""
    rows, columns, bands = values.shape

    def regress_columns(start: int, stop: int) -> np.ndarray:
        at = slice(start, stop)
        readings = values[:, at]
        corrected = ((readings - known.offset[at]) / known.gain[at]).reshape(-1, bands)
        predicted = corrected - model.fit(corrected, (3, 1), judged=True).left_out() * model.noise
        return _lines(predicted.reshape(readings.shape), readings)

    step = max(1, _BLOCK_ENTRIES // (rows * bands))
    blocks = over_ranges(regress_columns, columns, step=step)
    slope, shift, effect, doubt = np.concatenate(blocks, 1)
    usual = np.nan_to_num(quantiles(effect, (0.3,))[0])
    found = (effect > _STANDS_OUT * usual) & (effect > _CERTAIN * doubt)
    found &= (effect > _VISIBLE * model.span) & (np.abs(slope) < 0.7)
    gain, offset = np.where(found, 1 + slope, 1), np.where(found, shift, 0)
    return Stripes(gain.astype("f4"), offset.astype("f4"))


def _lines(predicted: np.ndarray, readings: np.ndarray) -> np.ndarray:
    """Slope and shift of the readings' excess, its root mean square, and that of pure chance."""
    excess, seen = readings - predicted, ~np.isnan(readings)
    centre = quantiles(excess, (0.5,))[0]
    left = excess - centre
    predicted, excess = np.where(seen, predicted, 0), np.where(seen, excess, 0)
    for _ in range(3):
        spread = 1.48 * quantiles(np.abs(left), (0.5,))[0] + np.float32(1e-20)
        weights = seen / (1 + np.square(np.square(np.fmin(np.abs(left) / (3 * spread), 1e4))))
        count = weights.sum(0) + 1e-6
        level, centre = (weights * predicted).sum(0) / count, (weights * excess).sum(0) / count
        swing = predicted - level
        power = (weights * swing * swing).sum(0)
        # Gains err by a tenth or so; the ridge keeps noise from being taken for more.
        slope = (weights * swing * excess).sum(0) / (power + (10 * spread) ** 2 + 1e-30)
        left = np.where(seen, excess - centre - slope * swing, np.float32(np.nan))
    effect = np.sqrt(centre**2 + slope**2 * power / count)
    effect[count < _FEWEST_READINGS] = np.nan
    # Residuals that run on from row to row, or have long tails, come from the scene and prove less.
    rest = np.clip(np.nan_to_num(left), -8 * spread, 8 * spread)
    power = np.square(rest).sum(0) + 1e-30
    run = np.clip((rest[1:] * rest[:-1]).sum(0) / power, 0, 0.9)
    doubt = np.sqrt(2 * power * (1 + run) / (1 - run)) / count
    return np.array([slope, centre - slope * level, effect, doubt])
