"""Learns everything that holds for the whole cube from a sample of its rows."""

from dataclasses import dataclass, replace

import numpy as np

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.solvers.result import Result
from restoration.steps.hyperspectral.columns import Stripes, dead_lines, find_stripes, no_stripes
from restoration.steps.hyperspectral.cube import DamagedCube
from restoration.steps.hyperspectral.settings import HyperspectralSettings
from restoration.steps.hyperspectral.spectra import (
    HIGHEST_RANK,
    SpectralModel,
    first_model,
    refined,
)

_SAMPLE_ENTRIES, _FEWEST_ROWS = 4_500_000, 40
_SOLVER_PIXELS, _MODEL_PIXELS = 2000, 6000
_FIRST_RANK = 6
# The rank rises slowly, so that stripes are gone before the model could learn them.
_RANKS = (6, 10, 10, 16, HIGHEST_RANK, HIGHEST_RANK, HIGHEST_RANK)
_SETTLED = 0.015  # of each band's noise, which the sample gives no more exactly
_NOISY = 0.025  # of a band's range, in the median band


@dataclass(frozen=True, eq=False)
class SubspaceEstimate:
    """Model, stripes and ``dead`` (columns x bands) cover the ``live`` bands, which vary."""

    live: np.ndarray
    dead: np.ndarray
    stripes: Stripes
    model: SpectralModel | None
    result: Result | None
    constants: np.ndarray  # of the other bands, or NaN where they hold nothing

    def noise(self) -> np.ndarray:
        """The deviation of every band's noise."""
        noise = np.zeros(len(self.constants))
        noise[self.live] = self.model.noise if self.model else 0
        return noise

    @property
    def noisy(self) -> bool:
        """Whether the noise is so strong that hardly anyone would want to keep it."""
        model = self.model
        return model is not None and bool(np.median(model.noise / model.span) > _NOISY)


@dataclass(frozen=True, eq=False)
class Initialisation:
    """The solver's fit, before stripes are known. ``sample`` is from ``columns`` of ``values``."""

    found: SubspaceEstimate
    values: np.ndarray
    sample: np.ndarray
    columns: np.ndarray


def initialise(
    cube: DamagedCube, settings: HyperspectralSettings, monitor: Monitor
) -> Initialisation:
    """Read a sample, find its dead columns, and give it to the solver."""
    height, width, bands = cube.values.shape
    step = max(1, height // max(_SAMPLE_ENTRIES // (width * bands), _FEWEST_ROWS))
    values = cube.read(slice(step // 2, None, step))
    if np.isnan(values).all():
        raise InputError(f"{cube.name} has no valid entry: all are masked, NaN or no-data.")
    low, high = (bound.reduce(values.reshape(-1, bands)) for bound in (np.fmin, np.fmax))
    live = np.flatnonzero(high > low)
    values = values if len(live) == bands else values.take(live, 2)
    dead, stripes = dead_lines(values, 0), no_stripes(width, len(live))
    values[dead | dead_lines(values, 1)[:, None]] = np.nan
    found = SubspaceEstimate(live, dead, stripes, None, None, low)
    if not len(live):
        return Initialisation(found, values, values, live)
    seen = np.count_nonzero(~np.isnan(values), 2)
    pixels = np.argwhere(seen >= max(np.quantile(seen[seen > 0], 0.5) / 2, 1))
    rows, columns = np.random.default_rng(0).permutation(pixels)[:_MODEL_PIXELS].T
    sample = values[rows, columns]
    blank = np.isnan(sample).all(0)  # a band so sparse that the sample missed it
    sample[0, blank] = low[live][blank]

    highest = _highest_rank(settings, len(live))
    rank = min(_FIRST_RANK, highest) if settings.solver == "auto" or not settings.rank else highest
    model, result = first_model(sample[:_SOLVER_PIXELS], rank, settings.solver, monitor)
    return Initialisation(replace(found, model=model, result=result), values, sample, columns)


def first_stripes(initial: Initialisation, wanted: bool) -> SubspaceEstimate:
    """The first model, with the stripes that it shows if they are ``wanted``."""
    found = initial.found
    if not wanted or found.model is None or len(found.live) <= 3:
        return found
    return replace(found, stripes=find_stripes(initial.values, found.model, found.stripes))


def estimate_subspace(
    initial: Initialisation,
    rough: SubspaceEstimate,
    settings: HyperspectralSettings,
    monitor: Monitor,
) -> SubspaceEstimate:
    """Refine the stripes, the components and the noise of a ``rough`` estimate."""
    model, stripes, result = rough.model, rough.stripes, rough.result
    if model is None:
        return initial.found
    bands, columns = len(initial.found.live), initial.columns
    highest = _highest_rank(settings, bands)
    for turn, most in enumerate(_RANKS):
        monitor.advance(turn, len(_RANKS))
        if turn and turn % 2 == 0 and stripes.found.any():
            stripes = find_stripes(initial.values, model, stripes)
        spectra = (initial.sample - stripes.offset[columns]) / stripes.gain[columns]
        most = highest if settings.rank and turn > 3 else min(most, highest)
        earlier, model = model, refined(model, spectra, most, exactly=settings.rank is not None)
        settled = np.abs(model.noise / earlier.noise - 1).max() < _SETTLED and model.rank < most
        if settled and settings.rank is None and not stripes.found.any():
            break
    # Any other solver's components are used as they are, or choosing it would change nothing.
    if settings.solver != "auto":
        model, result = first_model(spectra[:_SOLVER_PIXELS], model.rank, settings.solver, monitor)
    return replace(initial.found, stripes=stripes, model=model, result=result)


def _highest_rank(settings: HyperspectralSettings, bands: int) -> int:
    return max(1, min(settings.rank or HIGHEST_RANK, bands if settings.rank else bands // 3))
