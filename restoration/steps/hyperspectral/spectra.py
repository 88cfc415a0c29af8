"""The spectral model: a mean, a few components, and each band's own noise."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from restoration.base.jit import kernel
from restoration.base.monitor import Monitor
from restoration.base.threads import over_ranges
from restoration.solvers.api import solve
from restoration.solvers.auto.mixture import Entries, Mixture
from restoration.solvers.auto.rows import anneal
from restoration.solvers.regression import regress
from restoration.solvers.result import Result

HIGHEST_RANK = 30
_LEAST_NOISE = 1e-4  # of a band's range
_OUTLIERS = Mixture(1, 8, 0.9)  # in units of the noise
_EDGE_MARGIN = 1.15
_BLOCK_ENTRIES = 250_000


@dataclass(frozen=True)
class Fitted:
    """N spectra as the model sees them. ``residuals`` are in units of each band's noise, or NaN."""

    coefficients: np.ndarray
    residuals: np.ndarray
    entries: Entries
    variances: np.ndarray

    def left_out(self, at: Any = ...) -> np.ndarray:
        """The residuals, or those ``at`` an index, had each entry had no say in the fit."""
        say = self.entries.weights[at] * self.variances[at]
        return np.asarray(self.residuals[at] / np.maximum(1 - say, 0.02))


@dataclass(frozen=True)
class SpectralModel:
    """A spectrum is ``mean + noise * (basis @ z + e)``, where ``z`` and ``e`` have variance 1."""

    mean: np.ndarray
    noise: np.ndarray
    span: np.ndarray
    basis: np.ndarray

    @property
    def rank(self) -> int:
        """The number of components."""
        return int(self.basis.shape[1])

    def spectra(self, coefficients: np.ndarray) -> np.ndarray:
        """The spectra with these coefficients."""
        mixes = np.pad(coefficients.reshape(-1, self.rank), ((0, 0), (0, 1)), constant_values=1)
        spectra = mixes @ np.vstack([self.basis.T * self.noise, self.mean])
        return np.asarray(spectra.reshape(*coefficients.shape[:-1], -1))

    def of_bands(self, some: list[int]) -> "SpectralModel":
        """The model of some of the bands."""
        return SpectralModel(self.mean[some], self.noise[some], self.span[some], self.basis[some])

    def fit(
        self, spectra: np.ndarray, noises: tuple[float, ...], *, judged: bool = False
    ) -> Fitted:
        """Fit N x B spectra robustly, weighing entries against each of ``noises`` in turn.

        Only a fit that is to be ``judged`` has residuals and variances.
        """
        data = spectra - self.mean
        data /= self.noise
        entries = Entries(data)
        _doubt_extremes(entries.values, self.noise / self.span / 2, entries.weights)
        prior = np.ones(self.rank)
        found, variances = anneal(entries, self.basis, prior, _OUTLIERS, noises, judged=judged)
        residuals = entries.data - found @ self.basis.T if judged else variances
        return Fitted(np.ascontiguousarray(found), residuals, entries, variances)

    def least_squares(self, spectra: np.ndarray, limit: float) -> tuple[np.ndarray, np.ndarray]:
        """The coefficients of N x B spectra, and which stray by over ``limit`` deviations."""
        values, weights = np.empty((2, *spectra.shape), np.float32)
        _standardise(spectra, self.mean, 1 / self.noise, values, weights)
        found = regress(values, weights, self.basis, 1.0)[0]
        return found, _strays(values, weights, found @ self.basis.T, limit * self._residual_noise)

    @cached_property
    def _residual_noise(self) -> np.ndarray:
        """A band with much say in the fit has small residuals."""
        basis = self.basis.astype(float)
        leverages = (basis @ np.linalg.inv(basis.T @ basis + np.eye(self.rank)) * basis).sum(1)
        return np.sqrt(np.maximum(1 - leverages, 0), dtype=np.float32)


@kernel
def _standardise(
    spectra: np.ndarray, mean: np.ndarray, scales: np.ndarray, values: np.ndarray, seen: np.ndarray
) -> None:
    for i in range(spectra.shape[0]):
        for j in range(spectra.shape[1]):
            value = (spectra[i, j] - mean[j]) * scales[j]
            values[i, j], seen[i, j] = value if value == value else np.float32(0), value == value


@kernel
def _strays(
    values: np.ndarray, seen: np.ndarray, fit: np.ndarray, limits: np.ndarray
) -> np.ndarray:
    found = np.empty(len(values), np.bool_)
    for i in range(values.shape[0]):
        near = True
        for j in range(values.shape[1]):
            near &= abs(values[i, j] - fit[i, j]) * seen[i, j] <= limits[j]
        found[i] = not near
    return found


@kernel
def _doubt_extremes(values: np.ndarray, scales: np.ndarray, weights: np.ndarray) -> None:
    for i in range(values.shape[0]):
        for j in range(values.shape[1]):
            size = values[i, j] * scales[j]
            weights[i, j] /= max(size * size, np.float32(1))


def first_model(
    spectra: np.ndarray, rank: int, solver: str, monitor: Monitor
) -> tuple[SpectralModel, Result]:
    """The solver's fit to N x B spectra, each band scaled by a first guess of its noise."""
    low, middle, high = quantiles(spectra, (0.01, 0.5, 0.99))
    span = np.maximum(high - low, 1e-3 * (np.nanmax(spectra, 0) - np.nanmin(spectra, 0)))
    span = np.maximum(span, 1e-6 * np.abs(middle) + np.float32(1e-30))
    even = (spectra - middle) / span
    steps = [quantiles(np.abs(even - np.roll(even, way, 1)), (0.5,))[0] for way in (1, -1)]
    noise = span * np.clip(np.fmin(*steps), 0.005, 0.3)
    rank = min(rank, *spectra.shape)
    floor = np.minimum(low, middle - span)
    scaled = (spectra - floor) / noise  # positive, for the solvers that ask it
    limit = monitor.iterations(80)
    result = solve(scaled, solver=solver, rank=rank, max_iterations=limit, progress=monitor.advance)
    fit = result.low_rank
    spread = 1.48 * quantiles(np.abs(scaled - fit), (0.5,))[0]
    spread = np.maximum(spread, _LEAST_NOISE * span / noise)
    centred = (fit - fit.mean(0)) / spread
    powers, axes = _components(centred)
    mean = floor + noise * fit.mean(0)
    basis = axes[:, :rank] * np.sqrt(powers[:rank])
    return SpectralModel(mean, noise * spread, span, basis.astype(np.float32)), result


def refined(
    model: SpectralModel, spectra: np.ndarray, most: int, *, exactly: bool
) -> SpectralModel:
    """One round of expectation maximisation, with at ``most`` so many components."""
    inlying = np.empty(spectra.shape, np.float32)
    deviations = np.empty(spectra.shape[::-1], np.float32)  # by band, in which they are sorted

    def fit(start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        fitted = model.fit(spectra[start:stop], (3, 1), judged=True)
        entries, missing = fitted.entries, np.isnan(fitted.residuals)
        deviations[:, start:stop] = np.where(missing, np.float32(np.nan), entries.deviations).T
        inlying[start:stop] = np.where(missing, 0, entries.weights * fitted.residuals)
        return fitted.coefficients, entries.weights.sum(0)

    step = max(64, _BLOCK_ENTRIES // spectra.shape[1])
    coefficients, weights = zip(*over_ranges(fit, len(spectra), step=step), strict=True)
    noise = model.noise * quantiles(deviations.T, (0.4,))[0] / 0.5244
    noise = np.maximum(noise, _LEAST_NOISE * model.span)
    # Dividing by the share that was seen makes up for the residuals that were not.
    seen = np.maximum(np.sum(weights, 0) / len(spectra), 0.3)
    completed = model.spectra(np.vstack(coefficients)) + inlying * (model.noise / np.sqrt(seen))
    mean = completed.mean(0)
    powers, axes = _components((completed - mean) / noise)
    edge = _EDGE_MARGIN * (1 + math.sqrt(spectra.shape[1] / len(spectra))) ** 2
    rank = min(most, len(powers) if exactly else max(int(np.count_nonzero(powers > edge)), 1))
    basis = axes[:, :rank] * np.sqrt(np.maximum(powers[:rank] - 1, 1e-3))
    return replace(model, mean=mean, noise=noise.astype(np.float32), basis=basis.astype(np.float32))


def quantiles(values: np.ndarray, shares: tuple[float, ...]) -> np.ndarray:
    """Along the first axis, of what is not NaN, if anything. Far faster than NumPy's."""
    ordered, counts = np.sort(values, 0), np.count_nonzero(~np.isnan(values), 0)
    places = np.rint(np.multiply.outer(shares, np.maximum(counts - 1, 0))).astype(int)
    return np.take_along_axis(ordered, places, 0)


def _components(centred: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    def gram(start: int, stop: int) -> np.ndarray:
        rows = centred[start:stop].astype(float)
        return np.asarray(rows.T @ rows)

    covariance = np.sum(over_ranges(gram, len(centred), step=3000), 0) / len(centred)
    powers, axes = np.linalg.eigh(covariance)
    return np.maximum(powers[::-1], 0), axes[:, ::-1]
