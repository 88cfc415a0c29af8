"""The stages from a sample of frames to the model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.derived import Converted
from restoration.media.strokes import Stroke, numbered
from restoration.steps.background.camera import Camera, follow_camera
from restoration.steps.background.corrections import corrected
from restoration.steps.background.model import BackgroundModel
from restoration.steps.background.plate import render_plate, shares_of
from restoration.steps.background.sample import Sample
from restoration.steps.background.scene import fit_scene
from restoration.steps.background.settings import BackgroundSettings
from restoration.steps.context import Context


def fit_background(
    clip: Converted,
    sample: Sample,
    settings: BackgroundSettings,
    strokes: Sequence[Stroke],
    context: Context,
) -> BackgroundModel:
    """Fit a clip. ``strokes`` use the brushes "background", on one frame, and "ignore"."""
    monitor, strokes = context.monitor, numbered(strokes, clip.numbers)
    camera = context.stage("Following the camera", _camera, sample, settings.align, monitor)
    model = context.stage("", _fitted, clip, sample, camera, settings.solver, monitor)
    context.preview(None)
    painted = tuple(stroke for stroke in strokes if stroke.brush == "background")
    model = context.stage("Applying the strokes", corrected, model, painted)
    return replace(
        model, strokes=strokes, sensitivity=settings.sensitivity, shadows=settings.shadows
    )


def _camera(sample: Sample, align: bool, monitor: Monitor) -> Camera:
    return follow_camera([*map(sample.levels, sample.images)], align, monitor)


def _fitted(
    clip: Converted, sample: Sample, camera: Camera, solver: str, monitor: Monitor
) -> BackgroundModel:
    with monitor.stage("Finding the background"):
        images = np.empty((len(sample.indices), *camera.shape, 3), np.float32)
        for place, (image, pose) in enumerate(zip(sample.images, camera.poses, strict=True)):
            images[place] = camera.to_canvas(sample.levels(image), pose)
        covered = np.array([*map(camera.covered, sample.valid, camera.poses)])
        covered[list(camera.failed)] = False
        scene, inliers, fields = fit_scene(images, covered, solver, monitor)
        small, seen = scene.plate[camera.view], (slice(None), *camera.view)
        shares = shares_of(images[seen], inliers[seen], covered[seen], small)
        hidden = (covered & ~inliers).mean((1, 2))
        del images
    with monitor.stage("Drawing the plate"):
        plate = render_plate(clip, sample, camera, small, shares, fields, monitor)
    return BackgroundModel(clip, sample, camera, scene, plate, fields, hidden)
