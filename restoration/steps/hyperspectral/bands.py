"""A cube as clips for the screen, before and after: band by band, or in false colour."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from restoration.base.cache import Cache
from restoration.media.clip import FrameInfo
from restoration.media.data import Cube
from restoration.media.derived import rendered
from restoration.media.pixels import from_float
from restoration.media.window import Window
from restoration.steps.hyperspectral.repair import Status
from restoration.steps.hyperspectral.spectra import quantiles
from restoration.steps.result import Layer

_SAMPLE_SIDE = 150
_RED_GREEN_BLUE = (640, 550, 460)  # nanometres


@dataclass(frozen=True, eq=False)
class Bands:
    """``band(number)`` gives a band's restored values and their status. ``live`` bands vary."""

    cube: Cube
    live: np.ndarray
    band: Callable[[int], tuple[np.ndarray, np.ndarray]]
    cache: Cache

    def layers(self) -> dict[str, Layer]:
        """Each band is a frame."""
        height, width, _ = self.cube.values.shape
        infos = [FrameInfo(n, width, height, 1, np.dtype(np.uint8)) for n in band_names(self.cube)]
        shades = [partial(self._shades, given) for given in (True, False)]
        before, after = (rendered(infos, each) for each in shades)
        colours = [rendered(infos[:1], partial(self._colours, each), channels=3) for each in shades]
        weights = rendered(infos, lambda number, window: window.cut(self.band(number)[1]))
        given, restored = (partial(self._values, each) for each in (True, False))
        mixed = [partial(self._colours, each) for each in (given, restored)]
        return {
            "input": Layer("Input band", "before", before, data=given),
            "input_colour": Layer("Input in false colour", "before", colours[0], data=mixed[0]),
            "result": Layer("Restored band", "after", after, data=restored),
            "result_colour": Layer(
                "Restored in false colour", "after", colours[1], "input_colour", mixed[1]
            ),
            "weights": Layer("Weights", "weights", weights),
        }

    def _values(self, given: bool, number: int, window: Window) -> np.ndarray:
        return (self.cube.values[..., number] if given else self.band(number)[0])[window.slices]

    def _shades(self, given: bool, number: int, window: Window) -> np.ndarray:
        """Black and white are near the band's darkest and brightest restored values."""
        low, high = self.cache.get(self._range, number, keep=self.cube.values.shape[2])
        values = self._values(given, number, window).astype(np.float32)
        shades = np.nan_to_num((values - low) / (high - low if high > low else 1)).clip(0, 1)
        return from_float(window.shrink(shades), np.uint8)

    def _colours(
        self, shades: Callable[[int, Window], np.ndarray], _: int, window: Window
    ) -> np.ndarray:
        """Natural colour if the cube has it, else bands from its long end to its short one."""
        known = self.cube.wavelengths
        live = self.live if len(self.live) else np.arange(self.cube.values.shape[2])
        places = np.array(band_places(self.cube), float)[live]
        places *= 1000 if known and places.max() < 30 else 1  # micrometres
        natural = known and places.min() < 480 and places.max() > 620
        wanted = _RED_GREEN_BLUE if natural else np.quantile(places, (0.8, 0.5, 0.2))
        return np.dstack([shades(int(live[np.abs(places - at).argmin()]), window) for at in wanted])

    def _range(self, number: int) -> list[float]:
        values, status = self.band(number)
        grid = tuple(slice(None, None, -(-side // _SAMPLE_SIDE)) for side in values.shape)
        sample = np.where(status[grid] == Status.OUTSIDE, np.nan, values[grid].astype(np.float32))
        return list(np.nan_to_num(quantiles(sample.ravel(), (0.002, 0.998))).tolist())


def band_places(cube: Cube) -> Sequence[float]:
    """Each band's wavelength, or else its number."""
    return cube.wavelengths or range(cube.values.shape[2])


def band_names(cube: Cube) -> list[str]:
    """The same as text."""
    places = band_places(cube)
    return [f"{at:g} {cube.unit}".strip() if cube.wavelengths else f"Band {at}" for at in places]


def band_axis(cube: Cube) -> str:
    """The title of a plot's axis of bands."""
    return f"Wavelength {cube.unit}".strip() if cube.wavelengths else "Band"
