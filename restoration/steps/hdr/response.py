"""The camera's response curve and the frames' exposures, estimated together."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from restoration.base.threads import parallel_map
from restoration.media.clip import FrameInfo
from restoration.media.filters import blur, local_span
from restoration.media.pixels import srgb_to_linear, to_float

_KNOTS = np.linspace(0, 1, 33) ** 1.3  # closer together in the toe, which bends most
_BLACK = 1e-5  # level 0 gets a little light, so that its logarithm exists
_STIFFNESS = 150.0  # of the curve's departure from sRGB, against one median's error
_PINNED = (0.3, 0.97)  # between these levels, cameras span about as much light as sRGB does
_SAMPLE_PIXELS = 60_000
_WORST_EXPONENT = 2.5  # no camera is this far from sRGB, so the stated times must be wrong
_WORST_STOPS = 0.6  # shutters and apertures err by a fraction of this


@dataclass(frozen=True)
class Response:
    """``light`` at each of ``levels`` (both 0 to 1), and each frame's gain over the darkest."""

    levels: np.ndarray
    light: np.ndarray
    gains: np.ndarray
    stated: bool
    warnings: tuple[str, ...]


def stated_exposures(infos: Sequence[FrameInfo]) -> np.ndarray | None:
    """Relative exposures from time, aperture and ISO. A tag that some frame lacks is left out."""
    if not all(info.exposure_time for info in infos):
        return None
    exposures = np.array([info.exposure_time for info in infos], float)
    if all(info.iso for info in infos):
        exposures *= np.array([info.iso for info in infos], float)
    if all(info.f_number for info in infos):
        exposures /= np.array([info.f_number for info in infos], float) ** 2
    return exposures


def fit_response(
    aligned: Sequence[np.ndarray], stated: np.ndarray | None, *, linear: bool
) -> Response:
    """Fit aligned frames, dark to bright. ``stated`` exposures only set the curve's exponent.

    Images fix the curve and the ratios up to a common power. Without usable stated exposures
    the upper tones are given the range that they have in sRGB.
    """
    samples = parallel_map(lambda frame: _sample(frame, linear), aligned)
    matches = parallel_map(lambda pair: _matching_levels(*pair), pairwise(samples))
    levels = np.linspace(0, 1, 4097)
    if linear:
        steps = np.array([_linear_step(match) for match in matches])
        light = levels
    else:
        bend, steps = _fit_curve(matches)
        light = np.maximum.accumulate(_srgb_like(levels) * np.exp(np.interp(levels, _KNOTS, bend)))
    measured = np.array([len(match) > 0 for match in matches])
    exponent = None if stated is None else _exponent(steps, np.diff(np.log(stated)), measured)
    warnings = []
    if stated is not None and exponent is None:
        warnings.append(
            "The exposure times do not match the pictures' brightness, so they were estimated "
            "from the pictures; type the true ones if you know them."
        )
    if exponent is not None and stated is not None:
        power = 1.0 if linear else exponent
        light, steps = light**power, np.where(measured, steps * power, np.diff(np.log(stated)))
    elif not measured.all():
        means = [np.interp(to_float(f[::4, ::4]), levels, light).mean() + 1e-6 for f in aligned]
        steps = np.where(measured, steps, np.diff(np.log(means)))
    gains = np.exp(np.concatenate([[0], np.cumsum(steps)]))
    return Response(levels, light / light[-1], gains, exponent is not None, tuple(warnings))


def _srgb_like(levels: np.ndarray) -> np.ndarray:
    return srgb_to_linear(levels) + _BLACK


def _sample(frame: np.ndarray, linear: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Levels on a grid of pixels, their roughness, and whether the pixel is free of clipping."""
    stride = max(1, round(np.sqrt(frame[..., 0].size / _SAMPLE_PIXELS)))
    smooth = blur(to_float(frame), 1.0)
    levels, span = smooth[::stride, ::stride], local_span(smooth)[::stride, ::stride]
    unclipped = np.repeat((levels + span / 2).max(2) < 0.975, 3)
    roughness = span / (levels + (0.005 if linear else 0.05))
    return (np.sqrt(levels) if linear else levels).ravel(), roughness.ravel(), unclipped


def _matching_levels(dark: tuple[np.ndarray, ...], bright: tuple[np.ndarray, ...]) -> np.ndarray:
    """Rows of (level in the darker frame, level in the brighter one, count), from flat areas."""
    usable = dark[2] & bright[2] & (dark[0] > 0.01)
    first, second, roughness = dark[0][usable], bright[0][usable], bright[1][usable]
    # Grouping by the brighter frame, whose noise is far lower, keeps the medians unbiased.
    groups = (second * 64).astype(int)
    rows = []
    for group in np.flatnonzero(np.bincount(groups) >= 16):
        members = np.flatnonzero(groups == group)
        members = members[roughness[members] <= np.median(roughness[members])]
        level = np.median(second[members])
        ratios = np.sort(first[members] / np.maximum(second[members], 1e-6))
        half = len(ratios) // 2  # the densest half ignores movers even when they lean one way
        start = np.argmin(ratios[half:] - ratios[: len(ratios) - half])
        rows.append((level * ratios[start : start + half + 1].mean(), level, len(members)))
    return np.array(rows).reshape(-1, 3)


def _linear_step(match: np.ndarray) -> float:
    """The log ratio of two linear frames, whose levels were matched as square roots."""
    dark, bright, _ = match[len(match) // 2 :].T  # the brighter half
    return float(2 * np.median(np.log(bright / dark))) if len(match) else 0


def _basis(levels: np.ndarray) -> np.ndarray:
    return np.stack([np.interp(levels, _KNOTS, unit) for unit in np.eye(len(_KNOTS))], 1)


def _fit_curve(matches: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The log departure from sRGB at each knot, and the log ratio of each neighbouring pair."""
    dark, bright, counts = np.vstack(matches).T
    pair = np.repeat(np.arange(len(matches)), [len(match) for match in matches])
    design = np.hstack([_basis(bright) - _basis(dark), -np.eye(len(matches))[pair]])
    target = np.log(_srgb_like(dark) / _srgb_like(bright))
    error = 0.005 + (0.5 + 4 / np.sqrt(counts)) / 255 * 2.2 / (dark + 0.01)
    # The toe and the shoulder may bend more freely than the mid-tones.
    inner = _KNOTS[1:-1, None]
    stiffness = _STIFFNESS * np.clip(np.minimum(inner / 0.25, (1.02 - inner) / 0.2), 0.05, 1)
    bending = np.diff(np.eye(len(_KNOTS)), 2, axis=0) * stiffness
    prior = np.vstack([bending, 1e4 * _basis(np.array(_PINNED))])
    prior = np.hstack([prior, np.zeros((len(prior), len(matches)))])
    weights = 1 / error
    for _ in range(8):
        rows = np.vstack([design * weights[:, None], prior])
        wanted = np.concatenate([target * weights, np.zeros(len(prior))])
        solution = np.linalg.lstsq(rows, wanted, rcond=None)[0]
        weights = 1 / np.hypot(error, design @ solution - target)
    return solution[: len(_KNOTS)], solution[len(_KNOTS) :]


def _exponent(steps: np.ndarray, stated_steps: np.ndarray, measured: np.ndarray) -> float | None:
    """The power that turns the measured ratios into the stated ones, if there is one."""
    found, wanted = (np.cumsum([0, *values[measured]]) for values in (steps, stated_steps))
    found, wanted = found - found.mean(), wanted - wanted.mean()
    # Frames of nearly one exposure say nothing about the exponent.
    exponent = float(found @ wanted / (found @ found)) if np.ptp(found) > 0.3 else 1.0
    plausible = 1 / _WORST_EXPONENT < exponent < _WORST_EXPONENT
    agree = np.abs(exponent * found - wanted).max() < _WORST_STOPS * np.log(2)
    return exponent if plausible and agree else None
