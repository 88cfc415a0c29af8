"""The stages from photographs to a model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from restoration.base.cache import Cache
from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.base.threads import together
from restoration.media.clip import Clip
from restoration.media.derived import turned_alike
from restoration.media.strokes import Stroke, paint
from restoration.media.warps import largest_shift
from restoration.media.window import Window
from restoration.steps.align.register import register
from restoration.steps.align.settings import AlignSettings
from restoration.steps.context import Context, LazyFile
from restoration.steps.low_rank import LOW_RANK, Solving
from restoration.steps.photometric import lights, uncalibrated
from restoration.steps.photometric.appearance import draw_sample, factorise, learn
from restoration.steps.photometric.exposure import ambient_share, linear_over_srgb
from restoration.steps.photometric.low_rank import fit_low_rank
from restoration.steps.photometric.model import Lighting, PhotometricModel
from restoration.steps.photometric.near import Dome
from restoration.steps.photometric.regression import unit
from restoration.steps.photometric.settings import PhotometricSettings
from restoration.steps.photometric.stack import Allocate, Block, Observations, Stack, load
from restoration.steps.photometric.surface import fit_surface
from restoration.steps.photometric.surfaces import Surfaces

_FEWEST_TO_REPAIR = 5  # a normal takes three observations; it takes two more to tell which is wrong
_WEAKEST_COMPONENT = 2e-3  # of the strongest; rounding to 8 bits gives about this much
_READS = "linear detect concave circle left_out refine flatten dome_pixels method".split()
_CLEARLY = 0.7  # of the residual under the other encoding; captures in sRGB gave 0.86 or more
_FARTHEST_BUMP = 0.05  # of the image's diagonal; a light that moves can draw alignment far off


@dataclass(frozen=True, eq=False)
class Known:
    """What the user knows: unit ``lights`` and RGB ``intensities`` (each N x 3), and the ``mask``.

    ``source`` names the lights in sentences.
    """

    lights: np.ndarray | None
    intensities: np.ndarray | None
    mask: np.ndarray | None
    source: str
    warnings: tuple[str, ...]


def fit_photometric(
    frames: Clip, settings: PhotometricSettings, strokes: Sequence[Stroke], context: Context
) -> PhotometricModel:
    """Fit a stack, with the context's files "lights", "intensities" and "mask"."""
    if len(frames) < 3:
        names = " and ".join(info.name for info in frames.infos) or "nothing"
        raise InputError(f"Normals need at least three photographs, but there is only {names}.")
    frames = context.cache.get(turned_alike, frames)
    frames.require_same_size()
    cache, monitor = context.cache, context.monitor
    known = cache.get(_known, *map(context.files.get, ("lights", "intensities", "mask")))
    used = _used(len(frames), settings.left_out)
    kinds = {info.linear: info.name for info in frames.infos}
    if len(kinds) > 1 and not settings.linear:
        raise InputError(
            f"{kinds[True]} is a RAW or linear file but {kinds[False]} is not; "
            "give photographs of one kind, or say that all are linear."
        )
    if known.lights is not None and settings.circle is None:
        lights.check_spread(known.lights[used], known.source)
    stack, warnings = cache.get(_read, frames, settings.align, context.allocate, monitor)
    if settings.dome_radius and not settings.pixel_size:
        raise InputError("A dome's radius is of use only with the size of a pixel; give that too.")
    reads = settings.only(*_READS, *Solving._fields)
    model = cache.get(_fit, stack, known, reads, strokes, monitor, cache)
    return replace(model, settings=settings, warnings=warnings + model.warnings)


def _known(lights: LazyFile | None, powers: LazyFile | None, mask: LazyFile | None) -> Known:
    (directions, notes), (gains, more) = (f.read() if f else (None, []) for f in (lights, powers))
    inside = mask.read() if mask else None
    if mask and not np.any(inside):
        raise InputError(f"The mask {mask.name} is zero everywhere, so it has no object.")
    return Known(directions, gains, inside, lights.name if lights else "", (*notes, *more))


def _read(
    frames: Clip, align: bool, allocate: Allocate, monitor: Monitor
) -> tuple[Stack, tuple[str, ...]]:
    matrices, failed = _aligned(frames, monitor) if align else (None, [])
    with monitor.stage("Reading"):
        stack = load(frames, matrices, allocate, monitor)
    names = ", ".join(frames.infos[index].name for index in failed) if matrices else "all of them"
    return stack, (f"Not aligned, and used as taken: {names}.",) if failed else ()


def _aligned(frames: Clip, monitor: Monitor) -> tuple[list[np.ndarray] | None, list[int]]:
    """Each photograph's matrix and those that failed. If most fail, the rest are no proof."""
    found, (height, width) = register(frames, AlignSettings(), (), monitor), frames.whole.shape
    reach = _FARTHEST_BUMP * np.hypot(width, height)
    far = [at for at, m in enumerate(found.matrices) if largest_shift(m, width, height) > reach]
    failed = sorted({*found.failed, *far})
    matrices = [np.eye(3) if at in failed else m for at, m in enumerate(found.matrices)]
    return matrices if 2 * len(failed) < len(frames) else None, failed


def _fit(
    stack: Stack,
    known: Known,
    settings: PhotometricSettings,
    strokes: Sequence[Stroke],
    monitor: Monitor,
    cache: Cache,
) -> PhotometricModel:
    infos, used = stack.infos, _used(len(stack.infos), settings.left_out)
    gains = np.ones((len(infos), 3)) if known.intensities is None else known.intensities
    mask = _object_mask(stack, known.mask, settings.circle, strokes)
    dome = Dome(settings.dome_pixels) if settings.dome_pixels else None
    if dome and dome.radius < max(stack.shape) / 2:
        raise InputError(f"{infos[0].name} would be wider than the dome; check the two sizes.")
    with monitor.stage("Finding the lights"):
        linear, notes = _encoding(stack, used, mask, settings)
        observations = Observations(stack, used, gains[used], linear)
        sample, black = draw_sample(observations, mask)
        given, source = _given_lights(observations, known, settings)
        observations.lights = None if given is None else given.astype(np.float32)
        if settings.detect and (ambient := ambient_share(sample, observations.lights)):
            observations.ambient = ambient
            sample, black = draw_sample(observations, mask)
        lighting, appearance = together(
            lambda: _lighting(observations, mask, sample, given, source, settings, monitor),
            lambda: learn(sample, settings.solver, monitor.quiet()),
        )
    vectors = lighting.directions * lighting.powers[:, None]
    fit = partial(fit_surface, vectors, appearance, black, dome)
    if low_rank := settings.method == LOW_RANK:
        appearance = replace(appearance, basis=vectors.astype(np.float32))
        fit = partial(fit_low_rank, vectors, Solving.of(settings), black)
    surfaces = Surfaces(observations, mask, fit, cache, settings.flatten, not low_rank)
    warnings = known.warnings + notes + lighting.warnings
    for index in used[sample.blank]:
        name = infos[index].name
        warnings += (f"{name} is black or clipped nearly everywhere; consider leaving it out.",)
    if len(used) < _FEWEST_TO_REPAIR:
        warnings += (
            f"With only {len(used)} photographs, shadows and highlights cannot be told from "
            "shape; take eight or more.",
        )
    return PhotometricModel(observations, lighting, appearance, surfaces, settings, warnings)


def _encoding(
    stack: Stack, used: np.ndarray, mask: np.ndarray, settings: PhotometricSettings
) -> tuple[bool, tuple[str, ...]]:
    """Whether the values are linear. Only deep files without a profile leave that open."""
    infos, name = stack.infos, stack.infos[0].name
    if all(info.linear for info in infos):
        return True, ()
    if not settings.detect:
        return settings.linear, ()
    codes = Observations(stack, used, np.ones((len(used), 3)), linear=True)
    ratio = linear_over_srgb(draw_sample(codes, mask)[0])
    if settings.linear:
        doubt = f"{name} and the others fit far better as sRGB; try without Linear values."
        return True, (doubt,) * (ratio > 1 / _CLEARLY)
    if ratio > _CLEARLY:
        return False, ()
    if all(info.dtype != np.uint8 and not info.icc_profile for info in infos):
        return True, (f"{name} and the others were taken as linear, which fits far better.",)
    return False, (
        f"{name} and the others fit far better as linear; try Linear values (--linear).",
    )


def _used(count: int, left_out: frozenset[int]) -> np.ndarray:
    if max(left_out, default=0) >= count:
        raise InputError(
            f"Input {max(left_out)} cannot be left out: the inputs are numbered 0 to {count - 1}."
        )
    if count - len(left_out) < 3:
        raise InputError(f"Leaving out {len(left_out)} of {count} leaves under three photographs.")
    return np.array([index for index in range(count) if index not in left_out])


def _object_mask(
    stack: Stack,
    given: np.ndarray | None,
    circle: tuple[float, ...] | None,
    strokes: Sequence[Stroke],
) -> np.ndarray:
    """The given mask, else a cut-out's alpha, with the strokes and without the sphere."""
    window = Window.whole(*stack.shape[::-1])
    mask = paint(strokes, "object", window, under=given)
    if given is None and not mask.any():
        mask = ~mask if stack.alphas[0] is None else stack.alphas[0] > 0
    ball = [Stroke("ignore", ((circle[0], circle[1]),), circle[2] + 1)] if circle else []
    mask &= ~paint([*strokes, *ball], "ignore", window)
    if not mask.any():
        raise InputError("The mask, the strokes and the sphere leave nothing of the object.")
    return mask


def _given_lights(
    observations: Observations, known: Known, settings: PhotometricSettings
) -> tuple[np.ndarray | None, str]:
    """The used photographs' directions, unless they must be estimated, and their source."""
    if settings.circle is None:
        return None if known.lights is None else known.lights[observations.used], known.source
    given, source = lights.on_sphere(observations, *settings.circle), "the mirror sphere"
    lights.check_spread(given, source)
    return given, source


def _lighting(
    observations: Observations,
    mask: np.ndarray,
    sample: Block,
    given: np.ndarray | None,
    source: str,
    settings: PhotometricSettings,
    monitor: Monitor,
) -> Lighting:
    if given is None:
        return _estimated(observations, mask, sample, settings, monitor)
    if settings.dome_pixels:
        places = observations.stack.places(sample.pixels)
        sample = Dome(settings.dome_pixels).levelled(sample, given, places)
    result = factorise(sample, 3, settings.solver, monitor)
    found = lights.refine(sample, given, result.weights.T) if settings.refine else given
    moved = float(np.degrees(np.arccos(np.clip((unit(found) * given).sum(1), -1, 1))).mean())
    doubt = (
        f"The photographs disagree with the lights of {source}; check that they are in the same "
        "order, and the setting for linear values."
    )
    warnings = (doubt,) if lights.disagree(sample, found, result.right.T) else ()
    return Lighting(unit(found), np.linalg.norm(found, axis=1), source, moved, warnings)


def _estimated(
    observations: Observations,
    mask: np.ndarray,
    sample: Block,
    settings: PhotometricSettings,
    monitor: Monitor,
) -> Lighting:
    result = factorise(sample, 3, settings.solver, monitor)
    _, strengths, axes = np.linalg.svd(result.low_rank, full_matrices=False)
    if strengths[2] <= _WEAKEST_COMPONENT * strengths[0]:
        raise InputError(
            f"The lights of {observations.stack.infos[0].name} and the others cannot be estimated: "
            "they are coplanar or the object is flat; give a light file or mark a mirror sphere."
        )
    found, basis = uncalibrated.estimate(observations, mask, axes[:3].T.astype(np.float64))
    if settings.concave:
        found = found * [-1, -1, 1]
    warning = (
        f"The lights were estimated, so the depth and tilt of the relief come from {basis}; "
        "if bumps look like dents, invert the relief (--concave)."
    )
    return Lighting(unit(found), np.linalg.norm(found, axis=1), "the photographs", 0.0, (warning,))
