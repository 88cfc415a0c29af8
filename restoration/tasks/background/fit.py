"""The stages of the background fit, each cached by the settings that it reads."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from restoration.base.cache import StageCache, Stages
from restoration.base.monitor import Monitor
from restoration.imaging.frames import Frames
from restoration.imaging.strokes import Stroke, paint
from restoration.tasks.background.camera import Camera, follow_camera
from restoration.tasks.background.clip import Clip
from restoration.tasks.background.low_rank import load_solver
from restoration.tasks.background.model import BackgroundModel
from restoration.tasks.background.plate import render_plate, shares_of
from restoration.tasks.background.sample import Sample, take_sample
from restoration.tasks.background.scene import Hints, Scene, fit_scene
from restoration.tasks.background.settings import BackgroundSettings


def fit_background(
    frames: Frames,
    settings: BackgroundSettings,
    strokes: Sequence[Stroke],
    monitor: Monitor,
    cache: StageCache,
) -> BackgroundModel:
    """Fit a clip. ``strokes`` use the brushes "background", on one frame, and "ignore"."""
    chosen = (settings.start, settings.end, settings.step)
    clip = cache.get("Clip", chosen, lambda: Clip(frames, settings))
    stage = Stages(cache, monitor)
    painted = {s.frame for s in strokes if s.frame is not None and 0 <= s.frame < len(clip)}

    def read() -> Sample:
        with ThreadPoolExecutor(1) as beside:
            beside.submit(load_solver, settings.solver)
            return take_sample(clip, painted, monitor)

    sample = stage("Reading", (clip.numbers, painted), read)
    camera = stage(
        "Following the camera",
        settings.align,
        lambda: follow_camera([*map(sample.levels, sample.pictures)], settings.align, monitor),
    )
    scene, shares, fields, hidden = stage(
        "Finding the background",
        (settings.solver, tuple(strokes)),
        lambda: _find(sample, camera, strokes, settings.solver, monitor),
    )
    plate = stage(
        "Drawing the plate",
        None,
        lambda: render_plate(
            clip, sample, camera, scene.plate[camera.view], shares, fields, monitor
        ),
    )
    warnings = _warnings([clip.infos[sample.indices[place]].name for place in camera.failed])
    return BackgroundModel(
        clip, sample, camera, scene, plate, hidden, settings, tuple(strokes), warnings
    )


def _find(
    sample: Sample, camera: Camera, strokes: Sequence[Stroke], solver: str, monitor: Monitor
) -> tuple[Scene, dict[int, np.ndarray], np.ndarray, np.ndarray]:
    pictures = np.empty((len(sample.indices), *camera.shape, 3), np.float32)
    covered = np.empty(pictures.shape[:3], bool)
    hints = Hints({}, np.zeros(camera.shape, bool))
    hints.ignored[camera.view] = paint(strokes, "ignore", sample.window)
    for place, (index, pose) in enumerate(zip(sample.indices, camera.poses, strict=True)):
        levels = sample.levels(sample.pictures[place])
        pictures[place], covered[place] = camera.to_canvas(levels, pose)
        if (area := paint(strokes, "background", sample.window, frame=index)).any():
            moved = camera.to_canvas(area.astype(np.float32), pose)[0]
            hints.background[place] = (moved > 0.5) & covered[place]
    covered[list(camera.failed)] = False
    scene, trusted, fields = fit_scene(pictures, covered, hints, solver, monitor)
    shares = shares_of(
        pictures[:, *camera.view], trusted[:, *camera.view], scene.plate[camera.view]
    )
    return scene, shares, fields, (covered & ~trusted).mean((1, 2))


def _warnings(failed: Sequence[str]) -> tuple[str, ...]:
    if not failed:
        return ()
    others = f" and {len(failed) - 1} more" if len(failed) > 1 else ""
    return (f"{failed[0]}{others} could not be aligned and did not add to the plate.",)
