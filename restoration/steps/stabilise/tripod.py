"""Each frame's motion from the first of its shot. Chained steps would drift; this does not."""

import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.camera import CameraMotion, tracking_frames, tracking_window
from restoration.media.clip import Clip
from restoration.media.mesh import Mesh
from restoration.media.tracks import find_corners, fit_motion, follow, reweighted
from restoration.steps.stabilise.warping import resampled


def anchored_path(
    clip: Clip, camera: CameraMotion, ignored: np.ndarray | None, monitor: Monitor
) -> np.ndarray:
    """Frames x rows x columns x 2 offsets. A frame that no longer matches the first is chained.

    ``ignored`` is a boolean mask in the `tracking_window`.
    """
    window, starts = tracking_window(clip), {shot.start for shot in camera.shots}
    mesh, scale = Mesh(*window.shape[::-1]), window.to_full().diagonal()[:2]
    path = np.zeros_like(camera.steps)
    for index, (grey, _) in enumerate(tracking_frames(clip)):
        monitor.advance(index, len(clip))
        if index in starts:
            first, corners = grey, find_corners(grey)
            if ignored is not None:
                corners = corners[~ignored[*corners.astype(int).T[::-1]]]
            weights = np.ones(len(corners))
            continue
        before = mesh.vertices + path[index - 1] / scale
        guess = before + mesh.at(camera.steps[index] / scale, before)
        near, found = follow(first, resampled(grey, mesh, guess), corners)
        there = mesh.at(guess, near[found])
        inside = ((there >= 0) & (there <= 2 * mesh.centre)).all(1)
        found[found] = inside
        motion = fit_motion(mesh, corners[found], there[inside], weights[found])
        if motion:
            weights[found] = reweighted(weights[found], motion)
        path[index] = scale * (motion.offsets if motion else guess - mesh.vertices)
    return path
