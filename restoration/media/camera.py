"""How the camera moved through a clip: the background's motion from each frame to the next."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.clip import ArrayClip, Clip
from restoration.media.colour import to_screen, used_range
from restoration.media.cuts import find_cuts
from restoration.media.filters import resize
from restoration.media.mesh import Mesh
from restoration.media.pixels import to_rgb
from restoration.media.tracks import Tracker
from restoration.media.window import Window

_LONGEST_SIDE = 640  # of the frames on which corners are tracked
_THUMBNAIL = (18, 32)  # rows and columns, as `find_cuts` wants them
_ALIKE = 0.5  # the least correlation of two thumbnails of one shot
_SAME_SHOT = 0.6  # if this share of the tracks agree, a sudden change is a jolt and no cut


@dataclass(frozen=True, eq=False)
class CameraMotion:
    """``steps[k]`` are the offsets on ``mesh``, in full-size pixels, from frame k - 1 to frame k.

    They are 0 at the first frame of each of the ``shots``. At the frames that ``failed`` they
    could not be measured, and are interpolated. ``inliers`` is the share of tracks that agreed.
    """

    mesh: Mesh
    steps: np.ndarray
    shots: tuple[range, ...]
    failed: tuple[int, ...]
    inliers: np.ndarray

    def shot_of(self, frame: int) -> range:
        """The frames between the cuts around this one."""
        return next(shot for shot in self.shots if frame in shot)

    def carry(self, points: np.ndarray, source: int, target: int) -> np.ndarray:
        """Where the background at points ``(x, y)`` of one frame is in another of the same shot.

        The steps are chained, so their errors add up: refine it for frames that are far apart.
        """
        for frame in range(source + 1, target + 1):
            points = points + self.mesh.at(self.steps[frame], points)
        for frame in range(source, target, -1):
            guess = points - self.mesh.at(self.steps[frame], points)
            points = points - self.mesh.at(self.steps[frame], guess)
        return points

    def matrix(self, source: int, target: int) -> np.ndarray:
        """The homography nearest to `carry`, from pixels of ``source`` to those of ``target``."""
        vertices = self.mesh.vertices.reshape(-1, 2)
        return np.asarray(cv2.findHomography(vertices, self.carry(vertices, source, target))[0])


def track_camera(
    clip: Clip, monitor: Monitor, ignored: Callable[[int, Window], np.ndarray] | None = None
) -> CameraMotion:
    """Decode the clip once, at a reduced size. Its frames must be of one size.

    ``ignored(frame, window)`` is a boolean mask of what is known not to be background.
    """
    mesh, small = Mesh(clip.whole.width, clip.whole.height), tracking_window(clip)
    steps = np.zeros((len(clip), *mesh.shape, 2), np.float32)
    thumbnails, inliers = np.zeros((len(clip), *_THUMBNAIL, 3), np.uint8), np.zeros(len(clip))
    for index, (grey, thumbnails[index]) in enumerate(tracking_frames(clip)):
        if not index:
            tracker = Tracker(grey)
        elif motion := tracker.step(grey, ignored(index, small) if ignored else None):
            steps[index] = motion.offsets * small.to_full().diagonal()[:2]
            inliers[index] = np.mean(motion.inliers > 0.5)
        monitor.advance(index + 1, len(clip))
    cuts = _cuts(thumbnails, inliers, monitor.quiet())
    shots = tuple(itertools.starmap(range, itertools.pairwise([0, *cuts, len(clip)])))
    failed = []
    for shot in shots:
        steps[shot.start], later = 0, np.array(shot[1:], int)
        lost, known = later[inliers[later] == 0], later[inliers[later] > 0]
        for series in steps.reshape(len(clip), -1).T if len(lost) and len(known) else ():
            series[lost] = np.interp(lost, known, series[known])
        failed += lost.tolist()
    return CameraMotion(mesh, steps, shots, tuple(failed), inliers)


def _cuts(thumbnails: np.ndarray, inliers: np.ndarray, monitor: Monitor) -> list[int]:
    """In a busy shot a cut may not stand out, but it is the one frame at which all tracks end."""
    cuts = {k for k in find_cuts(ArrayClip(thumbnails), monitor) if inliers[k] < _SAME_SHOT}
    tracked = inliers > 0
    for index in 1 + np.flatnonzero(tracked[:-2] & ~tracked[1:-1] & tracked[2:]):
        before, after = thumbnails[index - 1 : index + 1]
        if cv2.matchTemplate(before, after, cv2.TM_CCOEFF_NORMED).item() < _ALIKE:
            cuts.add(int(index))
    return sorted(cuts)


def tracking_window(clip: Clip) -> Window:
    """The whole frame at the size at which it is tracked."""
    return Window.whole(clip.whole.width, clip.whole.height, _LONGEST_SIDE)


def tracking_frames(clip: Clip) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each frame in 8 bits: grey in the `tracking_window`, and as a colour thumbnail."""
    small, first = tracking_window(clip), clip.infos[0]
    span = None if first.dtype == np.uint8 else used_range(clip.read(0, small), first)

    def reduced(numbered: tuple[int, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        index, image = numbered
        plain = image.dtype == np.uint8
        rgb = to_rgb(image) if plain else to_screen(image, clip.infos[index], span)
        return cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY), resize(rgb, _THUMBNAIL)

    return map(reduced, enumerate(clip.select(range(len(clip)), small.shape[::-1])))
