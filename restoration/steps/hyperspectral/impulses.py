"""Fits N x B spectra to the model, and finds the impulses among their readings."""

from collections.abc import Iterator

import numpy as np

from restoration.base.monitor import Monitor
from restoration.steps.hyperspectral.spectra import Fitted, SpectralModel

_BLOCK_ENTRIES = 250_000  # smaller blocks leave the threads waiting for the GIL
_SPIKE = 6.0  # deviations of the noise, or of the pixel's own residuals if those are larger
_SPIKE_SPAN = 0.02  # of the band's range
_SUSPECT = 3.7  # deviations; the robust fit hardly lowers the weight of anything nearer


def fit_to_denoise(
    spectra: np.ndarray, model: SpectralModel, impulses: bool, monitor: Monitor
) -> tuple[np.ndarray, np.ndarray, float]:
    """N x r coefficients, the entries that are bad, and the total weight of all.

    Every reading will be replaced, so all that the robust fit rejects are impulses.
    Least squares serves the spectra that are mostly there and have no large residual.
    """
    coefficients, bad = np.empty((len(spectra), model.rank), np.float32), np.isnan(spectra)
    bands = spectra.shape[1]
    weights = (bands - bad.sum(1, dtype=np.uint16)).astype(np.float32)
    suspect = 2 * weights < bands
    for at in _blocks(len(spectra), bands, monitor):
        coefficients[at], strays = model.least_squares(spectra[at], _SUSPECT)
        suspect[at] |= strays
    suspects = np.flatnonzero(suspect)
    for rows in (suspects[at] for at in _blocks(len(suspects), bands, monitor)):
        fitted = model.fit(spectra[rows], (3, 1))
        coefficients[rows], weights[rows] = fitted.coefficients, fitted.entries.weights.sum(1)
        bad[rows] |= (fitted.entries.inlier < 0.2) & impulses
    return coefficients, bad, float(weights.sum())


def fit_to_keep(
    spectra: np.ndarray, model: SpectralModel, impulses: bool, monitor: Monitor
) -> tuple[np.ndarray, np.ndarray]:
    """N x r coefficients, and the entries that are bad.

    Only clear spikes are impulses. What stays is data, however odd, and tells about the gaps.
    """
    coefficients, bad = np.empty((len(spectra), model.rank), np.float32), np.isnan(spectra)
    for at in _blocks(len(spectra), spectra.shape[1], monitor):
        if impulses:
            bad[at] |= _spikes(model.fit(spectra[at], (4, 1.5, 1), judged=True), model)
        remaining = np.where(bad[at], np.float32(np.nan), spectra[at])
        coefficients[at] = model.fit(remaining, (4,)).coefficients
    return coefficients, bad


def _blocks(count: int, bands: int, monitor: Monitor) -> Iterator[slice]:
    step = max(64, _BLOCK_ENTRIES // bands)
    for start in range(0, count, step):
        monitor.check()
        yield slice(start, start + step)


def _spikes(fitted: Fitted, model: SpectralModel) -> np.ndarray:
    """Readings that are far off while the bands beside them are not. An absorption is wider."""
    deviations = fitted.entries.deviations
    own = np.maximum(np.minimum(deviations, 5).mean(1, keepdims=True) / 0.8, 1)
    spikes, last = deviations > _SPIKE * own, deviations.shape[1] - 1
    rows, bands = np.divmod(np.flatnonzero(spikes), last + 1)
    before, after = np.minimum(abs(bands - 1), last), np.maximum(last - abs(last - bands - 1), 0)
    excess, *beside = (
        np.nan_to_num(fitted.left_out((rows, at))) * (model.noise / model.span)[at]
        for at in (bands, before, after)
    )
    shared = np.max(np.sign(excess) * beside, 0) * (last > 0)
    spikes[rows, bands] = (np.abs(excess) > _SPIKE_SPAN) & (shared < 0.4 * np.abs(excess))
    return np.asarray(spikes)
