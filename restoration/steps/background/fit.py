"""The stages of the background fit, each cached by the settings that it reads."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from restoration.base.cache import StageCache, Stages
from restoration.base.monitor import Monitor
from restoration.media.clip import Clip
from restoration.media.strokes import Stroke
from restoration.steps.background.camera import Camera, follow_camera
from restoration.steps.background.corrections import corrected
from restoration.steps.background.excerpt import Excerpt
from restoration.steps.background.low_rank import load_solver
from restoration.steps.background.model import BackgroundModel
from restoration.steps.background.plate import render_plate, shares_of
from restoration.steps.background.sample import Sample, take_glimpse, take_sample
from restoration.steps.background.scene import Scene, fit_scene
from restoration.steps.background.settings import BackgroundSettings

_DRAFTED_FRAMES = 24  # a shorter clip is soon done


def fit_background(
    frames: Clip,
    settings: BackgroundSettings,
    strokes: Sequence[Stroke],
    monitor: Monitor,
    cache: StageCache,
    on_draft: Callable[[BackgroundModel], None] | None = None,
) -> BackgroundModel:
    """Fit a clip. ``strokes`` use the brushes "background", on one frame, and "ignore"."""
    chosen = (settings.start, settings.end, settings.step)
    clip = cache.get("Excerpt", chosen, lambda: Excerpt(frames, settings))
    stage = Stages(cache, monitor)

    def read() -> Sample:
        with ThreadPoolExecutor(1) as beside:
            beside.submit(load_solver, settings.solver)
            return take_sample(clip, monitor)

    known = stage.holds("Finding the background", clip.numbers, settings.align, settings.solver)
    if on_draft and len(clip) > _DRAFTED_FRAMES and not known:
        quiet = monitor.quiet()
        if stage.holds("Reading", clip.numbers):
            glimpse = Stages(cache, quiet)("Reading", clip.numbers, read).glimpse()
        else:
            glimpse = take_glimpse(clip, quiet)
        on_draft(_fit(clip, glimpse, settings, strokes, Stages(StageCache(), quiet), quiet))
    return _fit(clip, stage("Reading", clip.numbers, read), settings, strokes, stage, monitor)


def _fit(
    clip: Excerpt,
    sample: Sample,
    settings: BackgroundSettings,
    strokes: Sequence[Stroke],
    stage: Stages,
    monitor: Monitor,
) -> BackgroundModel:
    camera = stage(
        "Following the camera",
        settings.align,
        lambda: follow_camera([*map(sample.levels, sample.pictures)], settings.align, monitor),
    )
    scene, shares, fields, hidden = stage(
        "Finding the background",
        settings.solver,
        lambda: _find(sample, camera, settings.solver, monitor),
    )
    plate = stage(
        "Drawing the plate",
        None,
        lambda: render_plate(
            clip, sample, camera, scene.plate[camera.view], shares, fields, monitor
        ),
    )
    warnings = _warnings([clip.infos[sample.indices[place]].name for place in camera.failed])
    model = BackgroundModel(
        clip, sample, camera, scene, plate, hidden, settings, tuple(strokes), warnings
    )
    painted = tuple(stroke for stroke in strokes if stroke.brush == "background")
    final = stage(
        "Applying the strokes",
        painted,
        lambda: corrected(replace(model, strokes=painted), list(fields)),
    )
    return replace(model, scene=final.scene, plate=final.plate)


def _find(
    sample: Sample, camera: Camera, solver: str, monitor: Monitor
) -> tuple[Scene, dict[int, np.ndarray], np.ndarray, np.ndarray]:
    pictures = np.empty((len(sample.indices), *camera.shape, 3), np.float32)
    covered = np.empty(pictures.shape[:3], bool)
    for place, (picture, pose) in enumerate(zip(sample.pictures, camera.poses, strict=True)):
        pictures[place], covered[place] = camera.to_canvas(sample.levels(picture), pose)
    covered[list(camera.failed)] = False
    scene, trusted, fields = fit_scene(pictures, covered, solver, monitor)
    shares = shares_of(
        pictures[:, *camera.view], trusted[:, *camera.view], scene.plate[camera.view]
    )
    return scene, shares, fields, (covered & ~trusted).mean((1, 2))


def _warnings(failed: Sequence[str]) -> tuple[str, ...]:
    if not failed:
        return ()
    others = f" and {len(failed) - 1} more" if len(failed) > 1 else ""
    return (
        f"{failed[0]}{others} could not be aligned and did not add to the plate; "
        "if the camera turns away there, choose a range without that part.",
    )
