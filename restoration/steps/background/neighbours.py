"""For a camera that travels: its path, and the motion that the path does not explain."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from restoration.base.monitor import Monitor
from restoration.base.threads import stream
from restoration.media import warps
from restoration.media.clip import Clip
from restoration.media.filters import dilate
from restoration.media.flow import dense_flow, flow_image
from restoration.steps.background.sample import Sample, valid_area
from restoration.steps.background.travel import grey_of, homography
from restoration.steps.context import NewShelf, Shelf

LEAST_SHARE = 0.15  # of the corners must agree, or the camera is lost, as at a cut
_FLOW_GAP = 2  # frames
_FLOW_NOISE = 0.4  # pixels
_PARALLAX = 2.5  # times the usual residual flow is still the background's
_MOVING = 6.0  # squared deviations of flow
_HALO = 2  # pixels around what moves that show no background either


@dataclass(frozen=True, eq=False)
class Path:
    """``shelf`` holds each reduced frame and its valid area. ``steps`` are homographies to each.

    The camera was ``lost`` on the way to these frames, so nothing is carried across them.
    ``motions`` holds the squared flow that the camera does not explain, in deviations.
    """

    shelf: Shelf
    motions: Shelf
    steps: np.ndarray
    lost: frozenset[int]
    sample: Sample

    def levels(self, index: int) -> np.ndarray:
        """A reduced frame."""
        return self.sample.levels(self.shelf[index][0])

    def at_rest(self, index: int) -> np.ndarray:
        """Where a frame may show the background."""
        return np.asarray(self.shelf[index][1] & ~dilate(self.motions[index][0] > _MOVING, _HALO))

    def around(self, index: int, reach: int) -> dict[int, np.ndarray]:
        """Chained homographies from a frame to those within ``reach`` of it."""
        poses = {index: np.eye(3)}
        for other in range(index + 1, min(len(self.steps), index + reach + 1)):
            if other in self.lost:
                break
            poses[other] = self.steps[other] @ poses[other - 1]
        for other in range(index, max(0, index - reach), -1):
            if other in self.lost:
                break
            poses[other - 1] = np.linalg.inv(self.steps[other]) @ poses[other]
        return poses


def follow_path(clip: Clip, sample: Sample, new_shelf: NewShelf, monitor: Monitor) -> Path:
    """Decode the clip once, at the working size."""
    shelf, steps, lost, before = new_shelf(), [], set(), None
    frames = sample.everything or clip.select(range(len(clip)), sample.window.shape[::-1])
    for index, image in enumerate(frames):
        monitor.advance(index, 2 * len(clip))
        grey = grey_of(sample.levels(image))
        step, share = (np.eye(3), 1.0) if before is None else homography(before, grey)
        if share < LEAST_SHARE:
            lost.add(index)
        shelf[index], before = (image, valid_area(clip, index, sample.window)), grey
        steps.append(step)
    path = Path(shelf, new_shelf(), np.array(steps), frozenset(lost), sample)

    def own_motion(index: int) -> np.ndarray:
        return _own_motion(path, grey_of(path.levels(index)), index, path.around(index, _FLOW_GAP))

    for index, motion in enumerate(stream(own_motion, range(len(clip)))):
        monitor.advance(len(clip) + index, 2 * len(clip))
        path.motions[index] = (np.minimum(motion, np.finfo(np.float16).max).astype(np.float16),)
    return path


def _ways(index: int, poses: dict[int, np.ndarray]) -> Sequence[int]:
    wide = [way for way in (-_FLOW_GAP, _FLOW_GAP) if index + way in poses]
    return wide or [way for way in (-1, 1) if index + way in poses]


def _own_motion(
    path: Path, grey: np.ndarray, index: int, poses: dict[int, np.ndarray]
) -> np.ndarray:
    """The squared flow that is left when the camera's is taken out, in deviations.

    The lesser of forward and backward counts, since flow is wrong where the scene is covered next.
    """
    squares, first = [], flow_image(grey / np.float32(255), grey.size)
    for way in _ways(index, poses):
        view = warps.warp(grey_of(path.levels(index + way)), poses[index + way], grey.shape)
        inside = warps.covered(poses[index + way], grey.shape, grey.shape)
        second = flow_image(np.where(inside, view, grey) / np.float32(255), grey.size)
        flow = cv2.resize(dense_flow(first, second, grey.shape, fine=True), grey.shape[::-1])
        length = np.linalg.norm(flow, axis=2)
        squares.append(length**2 / (_FLOW_NOISE**2 + (_PARALLAX * np.median(length)) ** 2))
    return np.min(squares, 0).astype(np.float32) if squares else np.zeros(grey.shape, np.float32)
