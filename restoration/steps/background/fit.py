"""The stages from a sample of frames to the model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.clip import spaced
from restoration.media.derived import Converted
from restoration.media.strokes import Stroke, numbered
from restoration.steps.background.camera import Camera, follow_camera
from restoration.steps.background.corrections import corrected
from restoration.steps.background.model import BackgroundModel
from restoration.steps.background.plate import render_plate, shares_of
from restoration.steps.background.sample import Sample
from restoration.steps.background.scene import fit_low_rank, fit_scene
from restoration.steps.background.settings import BackgroundSettings
from restoration.steps.background.travelling import TravellingModel, travel_of
from restoration.steps.context import Context
from restoration.steps.low_rank import LOW_RANK, Solving


def fit_background(
    clip: Converted,
    sample: Sample,
    settings: BackgroundSettings,
    strokes: Sequence[Stroke],
    context: Context,
    follow: bool = True,
) -> BackgroundModel:
    """Fit a clip. ``strokes`` use the brushes "background", on one frame, and "ignore".

    Unless it is to ``follow`` the camera anywhere, which decodes every frame, only shake is undone.
    """
    monitor, strokes = context.monitor, numbered(strokes, clip.numbers)
    camera = context.stage("Following the camera", _camera, sample, settings.align, monitor)
    low_rank = settings.method == LOW_RANK
    solving = Solving.of(settings) if low_rank else Solving(settings.solver)
    model = context.stage("", _fitted, clip, sample, camera, solving, low_rank, monitor)
    context.preview(None)
    if follow and settings.align and not low_rank:
        model = context.stage("Following the camera", _followed, model, monitor)
    if not isinstance(model, TravellingModel):
        painted = tuple(stroke for stroke in strokes if stroke.brush == "background")
        model = context.stage("Applying the strokes", corrected, model, painted)
    return replace(
        model, strokes=strokes, sensitivity=settings.sensitivity, shadows=settings.shadows
    )


def _camera(sample: Sample, align: bool, monitor: Monitor) -> Camera:
    return follow_camera([*map(sample.levels, sample.images)], align, monitor)


def _followed(still: BackgroundModel, monitor: Monitor) -> BackgroundModel:
    """If the camera leaves its view, the plate is the background of the middle frame."""
    motion = travel_of(still.clip, still.sample, still.has_failed, monitor)
    if motion is None:
        return still
    model = TravellingModel(**vars(still), motion=motion)
    some = [model.split(index) for index in spaced(len(still.clip), 3)]
    plate = model.background(some[1])
    plate = plate[..., 0] if still.plate.ndim == 2 else plate
    hidden = np.full_like(still.hidden, np.mean([split.foreground.mean() for split in some]))
    return replace(model, plate=plate, hidden=hidden)


def _fitted(
    clip: Converted,
    sample: Sample,
    camera: Camera,
    solving: Solving,
    low_rank: bool,
    monitor: Monitor,
) -> BackgroundModel:
    with monitor.stage("Finding the background"):
        images = np.empty((len(sample.indices), *camera.shape, 3), np.float32)
        for place, (image, pose) in enumerate(zip(sample.images, camera.poses, strict=True)):
            images[place] = camera.to_canvas(sample.levels(image), pose)
        covered = np.array([*map(camera.covered, sample.valid, camera.poses)])
        covered[list(camera.failed)] = False
        if low_rank:
            scene, inliers, fields = fit_low_rank(images, covered, solving, monitor)
        else:
            scene, inliers, fields = fit_scene(images, covered, solving.solver, monitor)
        small, seen = scene.plate[camera.view], (slice(None), *camera.view)
        shares = shares_of(images[seen], inliers[seen], covered[seen], small)
        hidden = (covered & ~inliers).mean((1, 2))
        del images
    with monitor.stage("Drawing the plate"):
        plate = render_plate(clip, sample, camera, small, shares, fields, monitor)
    return BackgroundModel(clip, sample, camera, scene, plate, fields, hidden)
