"""The solver's low-rank model of how the surface looks under each light."""

import math
from dataclasses import dataclass

import numpy as np

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.solvers.api import solve
from restoration.solvers.result import Result
from restoration.steps.photometric.stack import Block, Observations

_SAMPLE_PIXELS, _CANDIDATES = 3000, 250_000
_BLACK = 0.02  # of the bright pixels' level; what is darker is mostly noise
_ITERATIONS = {"auto": 40}  # its factors have settled by then; other solvers keep their own limit
_HIGHEST_RANK = 7  # three for a matte surface, and a few for ambient light, sheen and near lamps
_RIDGE = 0.07  # the residual that is worth one standard deviation of a further component
_TOLERANCE = 2.5  # times the noise
_TOLERANCES = (0.012, 0.06)  # from about a grey level to plainly visible
_ROUGHEST = 0.07  # of the shading
_EXACT = 0.02  # noise


@dataclass(frozen=True)
class Appearance:
    """A ``basis`` (photographs x rank) with a ``ridge`` for each component.

    ``noise`` is the residual of the solver's inliers, relative to a pixel's level.
    """

    basis: np.ndarray
    ridge: np.ndarray
    noise: float
    result: Result

    @property
    def tolerance(self) -> float:
        """The residual from which an observation is doubted."""
        return float(np.clip(_TOLERANCE * self.noise, *_TOLERANCES))

    @property
    def roughest(self) -> float:
        """How much a fill's shading may vary from pixel to pixel. An exact model is believed."""
        return _ROUGHEST * (1 + (_EXACT / (self.noise + 1e-6)) ** 2)

    @property
    def widths(self) -> np.ndarray:
        """For the weights of each pixel's own fit."""
        return np.geomspace(3, 1, 4) * np.clip(3 * self.noise, 0.015, 0.07)


def draw_sample(observations: Observations, mask: np.ndarray) -> tuple[Block, float]:
    """The observations of some well-lit pixels, and the level under which a pixel is black."""
    step = max(1, math.isqrt(np.count_nonzero(mask) // _CANDIDATES))
    rows, columns = np.nonzero(mask[::step, ::step])
    pixels = (rows * mask.shape[1] + columns) * step if len(rows) else np.flatnonzero(mask)
    count = min(len(pixels), 4 * _SAMPLE_PIXELS)
    block = observations.block(np.random.default_rng(0).choice(pixels, count, replace=False))
    black = _BLACK * float(np.quantile(block.levels, 0.95))
    kept = np.flatnonzero((block.levels > black) & ((block.base_weights > 0.5).sum(0) >= 3))
    if len(kept) < _HIGHEST_RANK:
        raise InputError(
            f"Hardly any pixel of the object in {observations.stack.infos[0].name} is lit, and not "
            "clipped, in three photographs."
        )
    kept = kept[:_SAMPLE_PIXELS]
    values, base_weights = block.values.take(kept, 1), block.base_weights.take(kept, 1)
    return Block(values, base_weights, block.levels[kept], pixels=block.pixels[kept]), black


def factorise(sample: Block, rank: int, solver: str, monitor: Monitor) -> Result:
    """The solver's fit, with a row for each pixel. Shadows and clipped observations are missing."""
    matrix = np.where(sample.base_weights > 0.5, sample.values, np.float32(np.nan)).T
    limit = monitor.iterations(_ITERATIONS.get(solver))
    return solve(matrix, solver=solver, rank=rank, max_iterations=limit, progress=monitor.advance)


def learn(sample: Block, solver: str, monitor: Monitor) -> Appearance:
    """Fit as many components as the number of photographs can support."""
    rank = int(np.clip(len(sample.values) // 4 + 1, 3, _HIGHEST_RANK))
    result = factorise(sample, rank, solver, monitor)
    fitted = result.low_rank
    _, strengths, axes = np.linalg.svd(fitted, full_matrices=False)
    basis = axes[:rank].T * strengths[:rank] / np.sqrt(len(fitted))
    squares = result.weights * (sample.values.T - fitted) ** 2
    noise = np.sqrt(squares.sum() / max(result.weights.sum(), 1e-9))
    ridge = np.where(np.arange(rank) < 3, 1e-6, _RIDGE**2)
    return Appearance(basis.astype(np.float32), ridge.astype(np.float32), float(noise), result)
