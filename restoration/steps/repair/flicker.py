"""Tells flicker from real changes of light, and divides it out.

The changes between frames are chained into each frame's log gain. Its trend is the scene's light,
and the rest is flicker. Overall brightness, its variation across the frame, and colour are judged
separately, so that one which is steady adds no error of measurement.
"""

import itertools
from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy.ndimage import correlate1d, maximum_filter1d, median_filter

from restoration.steps.repair.light_change import LightChange, interpolation

_FEWEST_FRAMES = 5  # in fewer, flicker cannot be told from a change of light
_WINDOW = 25  # frames over which the amount of flicker is measured
_VISIBLE = 0.008  # a log gain that moves mid-grey by one 8-bit level; codecs pump as much
_ERRORS = 1.5  # flicker must exceed the measurement's standard error by this factor
_BANDWIDTHS = (12.0, 6.0, 3.0, 1.5)  # of the trend, in frames, from the usual to that of a fade
_SIGNIFICANT = 3.0  # standard deviations by which a real change of light stands out from flicker
_HALVING = 0.35  # of a fit's variance is not shared with one twice as wide, roughly
_SLOPE = 1.5  # the same for a steady drift, which is likelier
_SUDDEN = 4.0  # and for a sudden change, which every frame has a chance to feign
_HEAVY_TAILS = 0.025  # faint flicker has rare jumps of twice its usual size, up to this
_STEP_FRAMES = 5  # for which a sudden change must last to be real
_MAD = 1.4826  # from a median absolute deviation to a standard deviation
_SHOULDER = 0.96  # from here to clipping, the darkening of white fades out
_STRIP = 32  # rows that are corrected at a time, which stay in the processor's cache


def flicker_gains(changes: Sequence[LightChange]) -> np.ndarray | None:
    """The flicker of a shot of ``len(changes) + 1`` frames, or None if it has none.

    The result is frames x rows x columns x channels of log gains, positive where a frame is too
    bright, and zero in stretches without flicker.
    """
    if len(changes) + 1 < _FEWEST_FRAMES:
        return None
    steps = np.array([change.log_gain for change in changes])
    errors = np.array([change.error for change in changes])
    grey = steps.mean(3, keepdims=True)
    overall = grey.mean((1, 2), keepdims=True)
    gains = np.zeros((len(steps) + 1, *steps.shape[1:]), np.float32)
    for part in (overall, grey - overall, steps - grey):
        gains += _flicker(part.reshape(len(part), -1), errors).reshape(-1, *part.shape[1:])
    return gains if gains.any() else None


def deflicker(frame: np.ndarray, gains: np.ndarray, strength: float = 1.0) -> np.ndarray:
    """An H x W x C frame divided by its own grid of `flicker_gains`. Clipped white stays white."""
    if not strength or not gains.any():
        return frame
    height, width, channels = frame.shape
    down, across = map(interpolation, gains.shape[:2], (height, width))
    rows = (across @ (np.float32(-strength) * gains)).reshape(len(gains), -1)
    result = np.empty_like(frame)
    for top in range(0, height, _STRIP):
        strip = frame[top : top + _STRIP]
        field = (down[top : top + _STRIP] @ rows).reshape(strip.shape)
        darkest = reduce(np.minimum, (strip[..., channel] for channel in range(channels)))
        white = np.nonzero(darkest > _SHOULDER)
        unclipped = np.maximum(1 - darkest[white], 0)[:, None] / (1 - _SHOULDER)
        field[white] = np.maximum(field[white], field[white] * unclipped)
        np.minimum(strip * np.exp(field), np.maximum(strip, 1), out=result[top : top + _STRIP])
    return result


def _flicker(steps: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Frames x values of flicker, from the steps between frames and their standard errors."""
    amount = _amount(steps)
    floor = np.maximum(_VISIBLE, _ERRORS * _typical(errors))
    # With hysteresis: near certain flicker, half as much counts. Ramps keep its start from showing.
    certain = maximum_filter1d(np.interp(amount / floor, (1, 1.25), (0, 1)), 2 * _WINDOW)
    share = certain * np.interp(amount / floor, (0.4, 0.6), (0, 1))
    if not share.any():
        return np.zeros((len(steps) + 1, steps.shape[1]), np.float32)
    chain = np.cumsum(np.pad(steps, ((1, 0), (0, 0))), axis=0, dtype=np.float64)
    deviation = maximum_filter1d(np.maximum(amount, np.minimum(2 * amount, _HEAVY_TAILS)), _WINDOW)
    for start, stop in itertools.pairwise([0, *_lasting_steps(chain, deviation), len(chain)]):
        chain[start:stop] -= _trend(chain[start:stop], deviation[start:stop])
    return chain * maximum_filter1d(share, _STEP_FRAMES)[:, None]


def _rms(values: np.ndarray) -> np.ndarray:
    return np.sqrt(np.mean(np.square(values), axis=1))


def _typical(values: np.ndarray) -> np.ndarray:
    """For each frame, the median of a quantity of the steps around it."""
    reach = min(_WINDOW // 2, len(values) - 1)
    padded = np.pad(values, (reach + 1, reach), "reflect")
    return median_filter(padded, 2 * reach + 1)[reach:-reach]


def _amount(steps: np.ndarray) -> np.ndarray:
    """The standard deviation of the flicker around each frame.

    Flicker turns back on itself, while the steps of a fade are like their neighbours.
    """
    smooth = correlate1d(steps, [0.25, 0.5, 0.25], axis=0, mode="mirror")
    usual = median_filter(smooth, (2 * _STEP_FRAMES + 1, 1), mode="reflect")
    return _MAD / np.sqrt(2) * _typical(_rms(steps - usual))


def _lasting_steps(chain: np.ndarray, deviation: np.ndarray) -> list[int]:
    """The frames at which the light changes at once and stays so."""
    reach = _STEP_FRAMES // 2
    level = median_filter(chain, (_STEP_FRAMES, 1), mode="mirror")
    level = np.pad(level, ((reach + 1, reach), (0, 0)), "edge")
    jump = level[_STEP_FRAMES:] - level[:-_STEP_FRAMES]
    size = _rms(jump)
    step = np.diff(chain, axis=0, prepend=chain[:1])
    along = np.mean(step * jump, axis=1) / np.maximum(size, 1e-9)
    along *= (size > _SUDDEN * deviation) & (along > size / 2)
    found = (along > 0) & (along == maximum_filter1d(along, _STEP_FRAMES))
    return np.flatnonzero(found).tolist()


def _trend(chain: np.ndarray, deviation: np.ndarray) -> np.ndarray:
    """A wide average, moved to narrower local lines wherever they differ by more than flicker."""
    if len(chain) < 3:
        return chain
    trend, before = _local_fit(chain, _BANDWIDTHS[0], sloped=False)
    wider = trend
    for bandwidth in _BANDWIDTHS:
        finer, variance = _local_fit(chain, bandwidth, sloped=True)
        if bandwidth == _BANDWIDTHS[0]:
            chance = _SLOPE**2 * np.maximum(variance - before / 2, 0)
        else:
            chance = _SIGNIFICANT**2 * _HALVING * variance
        excess = 1 - chance * deviation**2 / np.maximum(_rms(finer - wider) ** 2, 1e-18)
        garrote = np.maximum(excess, 0)
        # Around a certain difference the wider fit is off too, if by less than chance.
        garrote = np.maximum(garrote, maximum_filter1d(garrote**2, 2 * round(2 * bandwidth) + 1))
        trend, wider = trend + garrote[:, None] * (finer - trend), finer
    return trend


def _local_fit(
    chain: np.ndarray, bandwidth: float, *, sloped: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Gaussian local regression, and each estimate's variance under unit white noise."""
    lags = np.arange(-round(3 * bandwidth), round(3 * bandwidth) + 1)
    kernel = np.exp(-0.5 * (lags / bandwidth) ** 2)

    def summed(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return correlate1d(values, weights, axis=0, mode="constant")

    ones = np.ones((len(chain), 1))
    count, first, second = (summed(ones, kernel * lags**power) for power in range(3))
    level, slope = 1 / count, np.zeros_like(count)
    if sloped:
        level, slope = np.array([second, -first]) / (count * second - first**2)
    fit = level * summed(chain, kernel) + slope * summed(chain, kernel * lags)
    squares = [summed(ones, kernel**2 * lags**power) for power in range(3)]
    variance = level**2 * squares[0] + 2 * level * slope * squares[1] + slope**2 * squares[2]
    return fit, variance[:, 0]
