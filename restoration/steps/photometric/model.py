"""A fitted capture, from which any window of any result is rendered."""

from dataclasses import dataclass

import cv2
import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.pixels import from_float
from restoration.media.window import Window
from restoration.steps.photometric import kernels
from restoration.steps.photometric.appearance import Appearance
from restoration.steps.photometric.lights import VIEW
from restoration.steps.photometric.regression import unit
from restoration.steps.photometric.settings import PhotometricSettings
from restoration.steps.photometric.stack import Observations, encoding
from restoration.steps.photometric.surface import Surface
from restoration.steps.photometric.surfaces import Surfaces

_STRIP_PIXELS = 2**19
# Gaussians: taps and sigma, in pixels.
_SHADING = (13, 2.0)
_COHERENCE = (9, 1.2)
_FEATHER = (17, 4.0)
_MARGIN = _COHERENCE[0] // 2 + max(_FEATHER[0] // 2, _SHADING[0] - 1)
_ALONE = 0.25  # how much a pixel counts by itself, as where a highlight meets a shadow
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
        return Part(self, *self.surfaces.around(window, _MARGIN))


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
        left = max(0, window.left - _MARGIN)
        across = slice(left, min(width, window.left + window.width + _MARGIN))
        step = max(4 * _MARGIN, _STRIP_PIXELS // window.width)
        for row in range(0, window.height * fitted, step):
            top, rows = window.top + row, min(step, window.height - row)
            down = slice(max(0, top - _MARGIN), min(height, top + rows + _MARGIN))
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
            return direct, _excess(residual.reshape(direct.shape), tolerance)

        # What is wrong along with its neighbours is replaced, and so is its fringe.
        shares = np.clip(compared(expected.copy(), np.s_[:, :])[1] - 1, 0, 1)
        if surface.weights is not None:
            shares = surface.mask[part].astype(np.float32)
            expected = np.maximum(expected, 0) + surface.floors[part] / gains.mean()
        elif box := _around(shares > 0):
            steady = _steadied(expected[box], levels[box], appearance.roughest)
            expected[box], unfilled = compared(steady, box)
            shares[box] = _with_fringe(shares[box], unfilled) * surface.mask[part][box]
        missing = (levels > 0) & (clipped | (greys <= kernels.SHADOW * levels))
        tint = surface.tint[part].reshape(flat.shape)
        curve = encoding(codes.dtype, observations.linear)
        kernels.blend(flat, table, curve, gains, expected.ravel(), tint, shares.ravel())
        if surface.weights is not None:
            return codes, surface.weights[place][part]
        weights = cv2.convertScaleAbs(shares, alpha=-255, beta=255)
        return codes, weights * ~missing

    def normal_map(self, dtype: type, *, green_up: bool = True) -> np.ndarray:
        """The normals as colours."""
        halves = np.diag([0.5, 0.5 if green_up else -0.5, 0.5])
        shifted = np.column_stack([halves, [0.5] * 3])
        return from_float(cv2.transform(self.window.cut(self.surface.normals), shifted), dtype)

    def albedo(self) -> np.ndarray:
        """Linear colour (h x w x channels), as the average lamp would show it head-on."""
        tint = self.window.cut(self.surface.tint).reshape(*self.window.shape, -1)
        return np.asarray(self.window.cut(self.surface.albedo)[..., None] * tint)

    def albedo_image(self) -> np.ndarray:
        """The albedo in the photographs' encoding, darkened if it would clip."""
        light, observations = self.albedo(), self.surface.observations
        light /= np.float32(max(1, self.model.surfaces.white))
        return _encoded(light, encoding(observations.stack.codes.dtype, observations.linear))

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


def _steadied(expected: np.ndarray, levels: np.ndarray, roughest: float) -> np.ndarray:
    """The model's light, with its shading no rougher than ``roughest``.

    Where few lamps reach, each pixel's fit guesses on its own, which would look like corrosion.
    """
    inside = (levels > 0).astype(np.float32)
    shading = np.maximum(expected, 0) / np.maximum(levels, 1e-12) * inside
    smooth = _blurred(shading, *_SHADING)
    if not inside.all():
        smooth /= np.maximum(_blurred(inside, *_SHADING), 1e-6)
    detail = (shading - smooth) * inside
    rough = np.sqrt(_blurred(np.square(detail / (smooth + kernels.SHADOW)), *_SHADING))
    return np.asarray((smooth + detail * (roughest / np.maximum(rough, roughest))) * levels)


def _excess(residual: np.ndarray, tolerance: float) -> np.ndarray:
    """The error in tolerances. Noise and texture change sign from pixel to pixel, and cancel."""
    found = np.maximum(np.abs(_blurred(residual, *_COHERENCE)), np.abs(residual) * _ALONE)
    return np.asarray(found * np.float32(1 / tolerance))


def _with_fringe(sure: np.ndarray, unfilled: np.ndarray) -> np.ndarray:
    """How much of each pixel to replace.

    The fringe goes by ``unfilled``, the error of the fill itself, so that it leaves no holes.
    """
    fringe = np.minimum(3 * _blurred(sure, *_FEATHER), 1)
    fringe *= np.clip(2 * unfilled - 0.5, 0, 1)
    return np.asarray(np.maximum(sure, fringe, out=fringe))


def _around(mask: np.ndarray) -> tuple[slice, slice] | None:
    """The box that holds all that the repair of a mask reads, unless the mask is empty."""
    left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
    reach = _MARGIN + _FEATHER[0] // 2
    down = slice(max(top - reach, 0), top + height + reach)
    return (down, slice(max(left - reach, 0), left + width + reach)) if width else None


def _blurred(values: np.ndarray, taps: int, sigma: float) -> np.ndarray:
    return cv2.GaussianBlur(values, (taps, taps), sigma)


def _encoded(light: np.ndarray, curve: np.ndarray) -> np.ndarray:
    places = np.sqrt(np.clip(light, 0, 1, out=light), out=light) * (len(curve) - 1) + 0.5
    return np.asarray(curve[places.astype(np.int32)])
