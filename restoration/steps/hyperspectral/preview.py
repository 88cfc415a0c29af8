"""A rough repair that costs little: pixels are fitted to a few bands, and bands made on demand."""

import math
from dataclasses import replace

import numpy as np

from restoration.base.threads import over_ranges
from restoration.media.clip import spaced
from restoration.media.filters import push_pull_fill, resize
from restoration.steps.hyperspectral.cube import DamagedCube
from restoration.steps.hyperspectral.repair import Status, will_denoise
from restoration.steps.hyperspectral.settings import HyperspectralSettings
from restoration.steps.hyperspectral.subspace import SubspaceEstimate

_BANDS, _RANK = 20, 6
_PIXELS = 270_000  # of a larger cube, only a grid is fitted
_BLOCK_PIXELS = 8000
_FAR, _FAR_SPAN = 6.0, 0.1  # of the noise and of the band's range; the model here is crude


class Preview:
    """``found`` must have a model."""

    def __init__(
        self, cube: DamagedCube, found: SubspaceEstimate, settings: HyperspectralSettings
    ) -> None:
        assert found.model is not None
        self._cube, self._found, self._settings = cube, found, settings
        self._model = model = replace(found.model, basis=found.model.basis[:, :_RANK])
        height, width = cube.values.shape[:2]
        step = math.ceil(math.sqrt(height * width / _PIXELS))
        picks = spaced(len(found.live), _BANDS)
        few = model.of_bands(picks)

        def fit(start: int, stop: int) -> np.ndarray:
            values = self._read(slice(start * step, stop * step, step), picks)[:, ::step]
            spectra = values.reshape(-1, len(picks))
            coefficients = few.fit(spectra, (4,)).coefficients
            coefficients[np.isnan(spectra).all(1)] = np.nan
            return coefficients.reshape(*values.shape[:2], -1)

        rows = max(1, _BLOCK_PIXELS * step // width)
        self._coefficients = np.vstack(over_ranges(fit, -(-height // step), step=rows))

    def band(self, number: int) -> tuple[np.ndarray, np.ndarray]:
        """One band restored, and the `Status` of its entries."""
        if number not in self._found.live:
            values = self._cube.read(slice(None), [number])[..., 0]
            return values, np.full(values.shape, Status.VALID, np.uint8)
        place, model = int(np.searchsorted(self._found.live, number)), self._model
        values = self._read(slice(None), [place])[..., 0]
        fit = model.of_bands([place]).spectra(self._coefficients)[..., 0]
        if (lost := np.isnan(fit)).any():
            fit = push_pull_fill(np.nan_to_num(fit), (~lost).astype(np.float32))
        fit, bad = resize(fit, values.shape), np.isnan(values)
        if self._settings.impulses:
            bad |= np.abs(values - fit) > _FAR * model.noise[place] + _FAR_SPAN * model.span[place]
        kept = np.where(self._found.stripes.found[:, place], Status.DESTRIPED, Status.VALID)
        replaced = bad | will_denoise(self._found, self._settings)
        return np.where(replaced, fit, values), kept.astype(np.uint8) * ~bad

    def _read(self, rows: slice, places: list[int]) -> np.ndarray:
        found, stripes = self._found, self._found.stripes
        values = self._cube.read(rows, found.live[places].tolist())
        values[:, found.dead[:, places]] = np.nan
        return np.asarray((values - stripes.offset[:, places]) / stripes.gain[:, places])
