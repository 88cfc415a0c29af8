"""The stages from a sample of frames to the model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from restoration.base.monitor import Monitor
from restoration.base.threads import parallel_map
from restoration.media.derived import Converted
from restoration.media.strokes import Stroke, numbered
from restoration.steps.background.camera import Camera, follow_camera
from restoration.steps.background.corrections import corrected
from restoration.steps.background.model import BackgroundModel
from restoration.steps.background.neighbours import follow_path
from restoration.steps.background.plain import fit_plain_scene
from restoration.steps.background.plate import render_plate, shares_of
from restoration.steps.background.sample import Sample
from restoration.steps.background.scene import fit_scene
from restoration.steps.background.settings import BackgroundSettings
from restoration.steps.background.travel import grey_of, travels
from restoration.steps.background.travelling import TravellingModel
from restoration.steps.context import Context
from restoration.steps.low_rank import LOW_RANK, Solving

Model = BackgroundModel | TravellingModel

_ROUGH_SAMPLE = 8  # frames; only a preview has fewer


def fit_background(
    clip: Converted,
    sample: Sample,
    settings: BackgroundSettings,
    strokes: Sequence[Stroke],
    context: Context,
) -> Model:
    """Fit a clip. ``strokes`` use the brushes "background", on one frame, and "ignore"."""
    monitor, strokes = context.monitor, numbered(strokes, clip.numbers)
    plain = settings.method == LOW_RANK
    if settings.align and not plain and context.stage("", camera_travels, sample):
        if len(sample.indices) < min(len(clip), _ROUGH_SAMPLE):  # a preview reads no more frames
            settings = replace(settings, align=False)
        else:
            path = context.stage(
                "Following the camera", follow_path, clip, sample, context.shelf, monitor
            )
            context.preview(None)
            return TravellingModel(
                clip, sample, path, strokes, settings.sensitivity, settings.shadows
            )
    model = fit_fixed_view(clip, sample, settings, context)
    context.preview(None)
    painted = tuple(stroke for stroke in strokes if stroke.brush == "background")
    model = context.stage("Applying the strokes", corrected, model, painted)
    return replace(
        model, strokes=strokes, sensitivity=settings.sensitivity, shadows=settings.shadows
    )


def fit_fixed_view(
    clip: Converted, sample: Sample, settings: BackgroundSettings, context: Context
) -> BackgroundModel:
    """The model of a camera that stays or shakes, before any stroke."""
    monitor, plain = context.monitor, settings.method == LOW_RANK
    camera = context.stage("Following the camera", _camera, sample, settings.align, monitor)
    solving = Solving.of(settings) if plain else Solving(settings.solver)
    return context.stage("", _fitted, clip, sample, camera, solving, plain, monitor)


def camera_travels(sample: Sample) -> bool:
    """Whether the camera leaves its view."""
    return travels([grey_of(sample.levels(image)) for image in sample.images])


def _camera(sample: Sample, align: bool, monitor: Monitor) -> Camera:
    return follow_camera(map(sample.levels, sample.images), align, monitor)


def _on_canvas(sample: Sample, camera: Camera) -> np.ndarray:
    images = np.empty((len(sample.indices), *camera.shape, 3), np.float32)

    def lay(place: int) -> None:
        images[place] = camera.to_canvas(sample.levels(sample.images[place]), camera.poses[place])

    parallel_map(lay, range(len(images)))
    return images


def _fitted(
    clip: Converted, sample: Sample, camera: Camera, solving: Solving, plain: bool, monitor: Monitor
) -> BackgroundModel:
    with monitor.stage("Finding the background"):
        images = _on_canvas(sample, camera)
        covered = np.array([*map(camera.covered, sample.valid, camera.poses)])
        covered[list(camera.failed)] = False
        if plain:
            scene, inliers = fit_plain_scene(images, covered, solving, monitor)
            fields = np.zeros((len(images), 1, 1, 3), np.float32)
        else:
            scene, inliers, fields = fit_scene(images, covered, solving.solver, monitor)
        small, seen = scene.plate[camera.view], (slice(None), *camera.view)
        shares = shares_of(images[seen], inliers[seen], covered[seen], small, bool(clip.times))
        hidden = (covered & ~inliers).mean((1, 2))
        del images
    with monitor.stage("Drawing the plate"):
        plate = render_plate(clip, sample, camera, small, shares, fields, monitor)
    return BackgroundModel(clip, sample, camera, scene, plate, fields, hidden)
