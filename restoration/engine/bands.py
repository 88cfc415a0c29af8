"""Shows a cube before and after, band by band or in false colour."""

from collections.abc import Callable
from functools import cache

import numpy as np

from restoration.engine.outcome import Layer, Viewable
from restoration.io.cubes.cube import CubeFile
from restoration.media.pixels import from_float, to_rgb
from restoration.media.window import Window
from restoration.steps.hyperspectral.repair import Status
from restoration.steps.hyperspectral.spectra import quantiles

_SAMPLE_SIDE = 150
_RED_GREEN_BLUE = (640, 550, 460)  # nanometres

Band = Callable[[int], tuple[np.ndarray, np.ndarray]]  # a band's restored values and their status


class Bands(Viewable):
    """The scrubber runs through the bands. ``live`` are those that vary."""

    frame_word = "Band"
    layers = (
        Layer("input", "Input band", "before", per_frame=True),
        Layer("input_colour", "Input in false colour", "before"),
        Layer("result", "Restored band", "after", per_frame=True),
        Layer("result_colour", "Restored in false colour", "after", against="input_colour"),
        Layer("weights", "Weights", "weights", per_frame=True),
    )

    def __init__(self, file: CubeFile, live: np.ndarray, band: Band, start: int) -> None:
        self._file, self._live, self._band, self.start_frame = file, live, band, start
        self.height, self.width, count = file.values.shape
        self._places = list(file.wavelengths or range(count))
        self.names = [
            f"{p:g} {file.unit}".strip() if file.wavelengths else f"Band {p}" for p in self._places
        ]
        self._range = cache(lambda number: _range_of(*band(number)))

    def view(self, layer: str, frame: int, window: Window) -> np.ndarray:
        if layer == "weights":
            return window.cut(self._band(frame)[1])
        given, planes = layer.startswith("input"), []
        for number in self._colour_bands() if layer.endswith("colour") else [frame]:
            values = self._file.values[..., number] if given else self._band(number)[0]
            shades = np.nan_to_num(self._stretched(values[window.slices], number)).clip(0, 1)
            planes.append(from_float(window.shrink(shades), np.uint8))
        return to_rgb(planes[0]) if len(planes) == 1 else np.dstack(planes)

    def _stretched(self, values: np.ndarray, number: int) -> np.ndarray:
        low, high = self._range(number)
        return (values.astype(np.float32) - low) / (high - low if high > low else 1)

    def _colour_bands(self) -> list[int]:
        """Natural colour if the cube has it, else bands from its long end to its short one."""
        live = self._live if len(self._live) else np.arange(len(self.names))
        places = np.array(self._places, float)[live]
        places *= 1000 if self._file.wavelengths and places.max() < 30 else 1  # micrometres
        natural = self._file.wavelengths and places.min() < 480 and places.max() > 620
        wanted = _RED_GREEN_BLUE if natural else np.quantile(places, (0.8, 0.5, 0.2))
        return [int(live[np.abs(places - each).argmin()]) for each in wanted]


def _range_of(values: np.ndarray, status: np.ndarray) -> list[float]:
    grid = tuple(slice(None, None, -(-side // _SAMPLE_SIDE)) for side in values.shape)
    sample = np.where(status[grid] == Status.OUTSIDE, np.nan, values[grid].astype(np.float32))
    return list(np.nan_to_num(quantiles(sample.ravel(), (0.002, 0.998))).tolist())
