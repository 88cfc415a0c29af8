"""The scene without its foreground: a plate, the ways in which it varies, and its noise."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from restoration.base.monitor import Monitor
from restoration.base.threads import parallel_map
from restoration.media.filters import blur, dilate, resize
from restoration.solvers.regression import irls
from restoration.solvers.result import Result
from restoration.steps.background import masks
from restoration.steps.background.light import Light, gain_of, usually_lit
from restoration.steps.background.low_rank import WeightTable, extend, fit_variation
from restoration.steps.background.mosaic import mosaic
from restoration.steps.background.statistics import masked_median, residual_noise

_WARINESS = 1.4  # sensitivity while fitting: foreground that slips in would hide itself later
_FIRST_FRAMES = 24  # enough for a plate that only serves to measure the light
_ALIKE = 12  # levels
_HALO = 2  # pixels around the foreground that are no inliers either
_PROBES = 2000  # pixels on which a frame's coefficients are fitted
_REACH, _RESTLESS = 24, 1.3  # pixels, and the share of their variance that counts
_PASSES = 2


@dataclass(frozen=True)
class Scene:
    """A frame's background is a smooth gain times ``plate + coefficients @ basis``.

    All is on the canvas, in levels from 0 to 255. ``basis`` is r x H x W x 3, for coefficients of
    variance 1. ``noise`` is 2 x H x W: the variance of brightness and of colour that remains.
    """

    plate: np.ndarray
    basis: np.ndarray
    coefficients: np.ndarray  # of the sample's frames
    noise: np.ndarray
    weight_table: WeightTable = field(default_factory=WeightTable)
    result: Result | None = None
    relit: bool = True  # if not, the gain is 1

    def gain(self, image: np.ndarray, usable: np.ndarray) -> np.ndarray:
        """The factors from the plate's light to an image's."""
        if not self.relit:
            return np.ones_like(image)
        return gain_of(self._light.measure(image, usable), usable.shape)

    @cached_property
    def grey(self) -> bool:
        """Whether the clip has no colour."""
        return bool(np.ptp(self.plate[::4, ::4], axis=2).max() < 1 and self.noise[1].max() < 1e-3)

    @cached_property
    def floor(self) -> float:
        """Under 1 in a clean grey clip, where a small blob is an object and never a wave."""
        return masks.noise_floor(self.noise) if self.grey else 1.0

    def squares(self, image: np.ndarray, background: np.ndarray, *, shadows: bool) -> np.ndarray:
        """Squared residuals, in deviations of this scene's noise."""
        return masks.squared_mahalanobis(
            image, background, self.tolerance, shadows=shadows, floor=self.floor, grey=self.grey
        )

    @cached_property
    def tolerance(self) -> np.ndarray:
        """The `noise`, raised beside restless areas: waves reach further than the sample shows."""
        coarse = tuple(-(-side // 4) for side in self.noise.shape[1:])
        around = [resize(blur(resize(each, coarse), _REACH / 4), each.shape) for each in self.noise]
        return np.asarray(np.maximum(self.noise, _RESTLESS * np.array(around)))

    @cached_property
    def _light(self) -> Light:
        return Light(self.plate)

    @cached_property
    def _probes(self) -> tuple[np.ndarray, ...]:
        where = np.sort(np.random.default_rng(0).integers(self.noise[0].size, size=_PROBES))
        deviations = np.sqrt(self.noise.sum(0).ravel()[where] + 1)[:, None]
        basis = self.basis.reshape(len(self.basis), -1, 3)[:, where] / deviations
        return where, self.plate.reshape(-1, 3)[where], deviations, basis.reshape(len(basis), -1)

    def explain(self, image: np.ndarray, usable: np.ndarray) -> np.ndarray:
        """The background of an image that is already in the plate's light."""
        if not len(self.basis):
            return self.plate
        where, usual, deviations, basis = self._probes
        target = (image.reshape(-1, 3).take(where, 0) - usual) / deviations
        target, inside = target.reshape(1, -1), usable.ravel()[where]

        def weigh(fitted: np.ndarray, leniency: int) -> np.ndarray:
            rest = np.square(target - fitted).reshape(-1, 3) @ np.ones(3, np.float32)
            return np.asarray(self.weight_table(rest / (3 * leniency**2)) * inside).repeat(3)[None]

        coefficients = irls(target, basis.T, weigh, (4, 2, 1), ridge=3)[0][0]
        varied = coefficients @ self.basis.reshape(len(basis), -1)
        return np.asarray(self.plate + varied.reshape(self.plate.shape))


def fit_scene(
    images: np.ndarray, covered: np.ndarray, solver: str, monitor: Monitor
) -> tuple[Scene, np.ndarray, np.ndarray]:
    """Fit N x H x W x 3 levels, which this brings into the plate's light in place.

    Also returns where each image shows the background, and the light fields that it removed.
    """
    everyone = range(len(images))
    if not covered.all():
        np.copyto(images, masked_median(images, covered), where=~covered[..., None])

    fields = _even_out_light(images, covered)
    monitor.advance(1, 2 + _PASSES)
    plate, inliers = mosaic(images)
    inliers = inliers & covered
    empty = np.zeros((0, *plate.shape), np.float32)
    scene = Scene(plate, empty, np.zeros((len(images), 0)), residual_noise(images, inliers, plate))

    def judge(index: int) -> None:
        monitor.check()
        background = scene.explain(images[index], covered[index])
        squares = scene.squares(images[index], background, shadows=True)
        inliers[index] = covered[index] & ~dilate(
            masks.segment(squares, _WARINESS, small=scene.floor < 1), _HALO
        )

    for done in range(_PASSES):
        monitor.advance(2 + done, 2 + _PASSES)
        parallel_map(judge, everyone)
        plate = np.where(inliers.any(0)[..., None], masked_median(images, inliers), plate)
        noise = residual_noise(images, inliers, plate)
        coefficients, table, result = fit_variation(images, inliers, plate, noise, solver, monitor)
        basis = extend(images, inliers, plate, coefficients)
        noise = residual_noise(images, inliers, plate, basis, coefficients)
        scene = Scene(plate, basis, coefficients, noise, table, result)
    return scene, inliers, fields


def refit_area(
    scene: Scene,
    box: tuple[slice, slice],
    area: np.ndarray,
    wanted: np.ndarray,
    images: np.ndarray,
) -> Scene:
    """The scene with an ``area`` of a ``box`` fitted to the images that look like ``wanted``."""
    inliers = np.abs(images - wanted).max(3) < _ALIKE
    local = np.where(inliers.any(0)[..., None], masked_median(images, inliers), wanted)
    varied = extend(images, inliers, local, scene.coefficients)
    spread = residual_noise(images, inliers, local, varied, scene.coefficients)
    plate, basis, noise = scene.plate.copy(), scene.basis.copy(), scene.noise.copy()
    plate[box][area], basis[:, *box][:, area] = local[area], varied[:, area]
    noise[:, *box][:, area] = spread[:, area]
    return replace(scene, plate=plate, basis=basis, noise=noise)


def _even_out_light(images: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Bring the images into their most common lighting, and return the fields removed."""
    usual = np.arange(len(images))
    for _ in range(2):  # the first plate may be a patchwork of several lightings
        plate = mosaic(images[usual[:: -(-len(usual) // _FIRST_FRAMES)]])[0]
        pairs = zip(images, usable, strict=True)
        fields = np.array(parallel_map(partial(_measure, Light(plate)), pairs))
        coarse = plate[::8, ::8]
        lit = np.array([coarse * gain_of(each, coarse.shape) for each in fields])
        shown = (np.abs(images[:, ::8, ::8] - lit).max(3) < _ALIKE).mean((1, 2))
        usual = usually_lit(fields, shown)
        if len(usual) > 0.8 * len(images):
            break
    fields -= np.median(fields[usual], 0)
    parallel_map(_relight, zip(images, fields, strict=True))
    return fields


def _relight(frame: tuple[np.ndarray, np.ndarray]) -> None:
    image, field = frame
    image /= gain_of(field, image.shape)


def _measure(light: Light, frame: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    return light.measure(*frame)
