"""A fitted capture, from which any window of any result is rendered."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.filters import marked_box
from restoration.media.pixels import from_float
from restoration.media.window import Window
from restoration.steps.photometric import kernels
from restoration.steps.photometric.appearance import Appearance
from restoration.steps.photometric.lights import VIEW
from restoration.steps.photometric.regression import unit
from restoration.steps.photometric.replacing import (
    MARGIN,
    REACH,
    steadied,
    sure_shares,
    with_fringe,
)
from restoration.steps.photometric.settings import PhotometricSettings
from restoration.steps.photometric.stack import Observations, encoding
from restoration.steps.photometric.surface import Surface
from restoration.steps.photometric.surfaces import Surfaces

_STRIP_PIXELS = 2**19
_CACHED_PIXELS = 2**16  # whose temporaries fit the processor's cache
_SHEEN, _SHININESS = 0.12, 40  # of the varnish that makes fine relief legible in a new light


@dataclass(frozen=True)
class Lighting:
    """A unit direction and a relative power for each used photograph, and their ``source``."""

    directions: np.ndarray
    powers: np.ndarray
    source: str
    corrected_degrees: float
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class PhotometricModel:
    """Frames are counted as given; ``observations.used`` lists those that were fitted."""

    observations: Observations
    lighting: Lighting
    appearance: Appearance
    surfaces: Surfaces
    settings: PhotometricSettings
    warnings: tuple[str, ...]

    @property
    def outlier_shares(self) -> list[float]:
        """For each used photograph, the share of the sample that the solver rejected."""
        return [round(1 - float(share), 3) for share in self.appearance.result.weights.mean(0)]

    def depth(self, surface: Surface, monitor: Monitor) -> np.ndarray:
        """Height toward the camera: in millimetres if a pixel's size is known, else in pixels."""
        depth, size = self.surfaces.depth(surface, monitor), self.settings.pixel_size
        return depth * np.float32(size) if size else depth

    def restore(self, index: int, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """A window of a repaired frame, in its input's type and channels, and its uint8 weights."""
        codes, weights = self.part(window).restore(index)
        return self.observations.stack.as_given(index, codes, window), weights

    def whole(self, monitor: Monitor) -> "Part":
        """The full image."""
        surface = self.surfaces.whole(monitor)
        return Part(self, surface, Window.whole(*surface.mask.shape[::-1]))

    def part(self, window: Window) -> "Part":
        """A window, for which no more is fitted than it needs."""
        if window.step == 1 and window.shape == self.surfaces.mask.shape:
            return self.whole(Monitor())
        return Part(self, *self.surfaces.around(window, MARGIN))


@dataclass(frozen=True, eq=False)
class Part:
    """Renders a ``window`` of a ``surface``."""

    model: PhotometricModel
    surface: Surface
    window: Window

    def restore(self, index: int) -> tuple[np.ndarray, np.ndarray]:
        """A frame's repaired codes and uint8 weights."""
        window, observations = self.window, self.surface.observations
        given = observations.stack.codes[index][window.slices]
        fitted = index in observations.used
        codes = np.empty_like(given) if fitted else given
        weights = np.zeros(codes.shape[:2], np.uint8)
        height, width = self.surface.mask.shape
        left = max(0, window.left - MARGIN)
        across = slice(left, min(width, window.left + window.width + MARGIN))
        step = max(4 * MARGIN, _STRIP_PIXELS // window.width)
        for row in range(0, window.height * fitted, step):
            top, rows = window.top + row, min(step, window.height - row)
            down = slice(max(0, top - MARGIN), min(height, top + rows + MARGIN))
            core = Window(window.left - left, top - down.start, window.width, rows).slices
            repaired, base_weights = self._repair(index, (down, across))
            codes[row : row + rows], weights[row : row + rows] = repaired[core], base_weights[core]
        return window.shrink(codes), window.shrink(weights)

    def _repair(self, index: int, part: tuple[slice, slice]) -> tuple[np.ndarray, np.ndarray]:
        surface, appearance = self.surface, self.model.appearance
        observations = surface.observations
        place = int(np.searchsorted(observations.used, index))
        codes = observations.stack.codes[index][part].copy()
        flat, gains = codes.reshape(-1, codes.shape[2]), observations.gains[place]
        expected, basis = np.empty(codes.shape[:2], np.float32), appearance.basis[place].copy()
        kernels.predict(surface.coefficients, basis, part[0].start, part[1].start, expected)
        levels, table = surface.levels[part], observations.table
        decoded = kernels.greys_of(flat, table, gains, observations.ceiling)
        greys, clipped = (each.reshape(levels.shape) for each in decoded)
        tolerance = appearance.tolerance / self.model.settings.repair

        def compared(direct: np.ndarray, box: tuple[slice, slice]) -> tuple[np.ndarray, np.ndarray]:
            if observations.ambient:
                direct = np.maximum(direct, 0) + surface.floors[part][box] / gains.mean()
            planes = greys[box], clipped[box], direct, levels[box]
            residual = kernels.residuals_of(*(each.ravel() for each in planes))
            return direct, residual.reshape(direct.shape)

        if surface.weights is not None:
            shares = surface.mask[part].astype(np.float32)
            expected = np.maximum(expected, 0) + surface.floors[part] / gains.mean()
        else:  # what is wrong along with its neighbours is replaced, and so is its fringe
            shares = sure_shares(compared(expected.copy(), np.s_[:, :])[1], tolerance)
            if box := marked_box(shares > 0, REACH):
                steady = steadied(expected[box], levels[box], appearance.roughest)
                expected[box], unfilled = compared(steady, box)
                shares[box] = with_fringe(shares[box], unfilled, tolerance)
                shares[box] *= surface.mask[part][box]
        tint = surface.tint[part].reshape(flat.shape)
        curve = encoding(codes.dtype, observations.linear)
        kernels.blend(flat, table, curve, gains, expected.ravel(), tint, shares.ravel())
        if surface.weights is not None:
            return codes, surface.weights[place][part]
        weights = kernels.weights_of(*(each.ravel() for each in (shares, greys, clipped, levels)))
        return codes, weights.reshape(shares.shape)

    def normal_map(self, dtype: type, *, green_up: bool = True) -> np.ndarray:
        """The normals as colours."""
        halves = np.diag([0.5, 0.5 if green_up else -0.5, 0.5])
        shifted = np.column_stack([halves, [0.5] * 3])
        normals = self.window.cut(self.surface.normals)
        return _in_strips(lambda strip: from_float(cv2.transform(strip, shifted), dtype), normals)

    def albedo(self) -> np.ndarray:
        """Linear colour (h x w x channels), as the average lamp would show it head-on."""
        return np.asarray(np.multiply(*self._albedo_factors()))

    def _albedo_factors(self) -> tuple[np.ndarray, np.ndarray]:
        tint = self.window.cut(self.surface.tint).reshape(*self.window.shape, -1)
        return self.window.cut(self.surface.albedo)[..., None], tint

    def albedo_image(self) -> np.ndarray:
        """The albedo in the photographs' encoding, darkened if it would clip."""
        observations, white = self.surface.observations, max(1, self.model.surfaces.white)
        curve = encoding(observations.stack.codes.dtype, observations.linear)
        return _in_strips(
            lambda grey, tint: _encoded(grey / np.float32(white) * tint, curve),
            *self._albedo_factors(),
        )

    def relit(self, light: np.ndarray) -> np.ndarray:
        """The varnished surface under a lamp, as uint8 sRGB. A low lamp is made brighter."""
        normals = self.window.cut(self.surface.normals)
        shading = np.maximum(normals @ light.astype(np.float32), 0)
        halfway = np.maximum(normals @ unit(light + VIEW).astype(np.float32), 0.5)
        sheen = _SHEEN * halfway**_SHININESS * np.minimum(4 * shading, 1)
        shading *= np.float32(0.8 / (0.35 + 0.65 * light[2]) / self.model.surfaces.white)
        albedo = self.albedo()
        image = albedo * shading[..., None] + (sheen * (albedo[..., 0] > 0))[..., None]
        return _encoded(image, encoding(np.dtype(np.uint8), False))


def _in_strips(convert: Callable[..., np.ndarray], *planes: np.ndarray) -> np.ndarray:
    """``convert(*planes)`` for work on each pixel alone, without temporaries of the full size."""
    step = max(_CACHED_PIXELS // planes[0].shape[1], 1)
    tops = range(0, len(planes[0]), step)
    return np.concatenate([convert(*(each[top : top + step] for each in planes)) for top in tops])


def _encoded(light: np.ndarray, curve: np.ndarray) -> np.ndarray:
    places = np.sqrt(np.clip(light, 0, 1, out=light), out=light) * (len(curve) - 1) + 0.5
    return np.asarray(curve[places.astype(np.int32)])
