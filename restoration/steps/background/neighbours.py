"""For a camera that travels: a frame's background, from the frames around it."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from restoration.base.monitor import Monitor
from restoration.base.threads import stream
from restoration.media import warps
from restoration.media.clip import Clip
from restoration.media.filters import dilate, local_span, push_pull_fill
from restoration.media.flow import dense_flow, flow_image
from restoration.steps.background import masks
from restoration.steps.background.sample import Sample, valid_area
from restoration.steps.background.statistics import masked_median
from restoration.steps.background.travel import grey_of, homography
from restoration.steps.context import NewShelf, Shelf

_GAPS = (3, 6, 10, 14, 19, 25)  # frames each way: far enough for things to have moved on
_LEAST_SHARE = 0.15  # of the corners must agree, or the camera is lost, as at a cut
_MISALIGNED = 0.25  # of the local contrast is put down to imperfect alignment
_FLOW_GAP = 2  # frames
_FLOW_NOISE = 0.4  # pixels
_PARALLAX = 2.5  # times the usual residual flow is still the background's
_MOVING = 6.0  # squared deviations of flow
_HALO = 2  # pixels around what moves that show no background either
_LEAST_OVERLAP = 0.2


@dataclass(frozen=True, eq=False)
class Path:
    """``shelf`` holds each reduced frame, its valid area and the homography from the one before.

    The camera was ``lost`` on the way to these frames, so nothing is carried across them.
    ``motions`` holds the squared flow that the camera does not explain, in deviations.
    """

    shelf: Shelf
    motions: Shelf
    count: int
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
        for other in range(index + 1, min(self.count, index + reach + 1)):
            if other in self.lost:
                break
            poses[other] = self.shelf[other][2] @ poses[other - 1]
        for other in range(index, max(0, index - reach), -1):
            if other in self.lost:
                break
            poses[other - 1] = np.linalg.inv(self.shelf[other][2]) @ poses[other]
        return poses


def follow_path(clip: Clip, sample: Sample, new_shelf: NewShelf, monitor: Monitor) -> Path:
    """Decode the clip once, at the working size."""
    shelf, lost, before = new_shelf(), set(), None
    frames = sample.everything or clip.select(range(len(clip)), sample.window.shape[::-1])
    for index, image in enumerate(frames):
        monitor.advance(index, 2 * len(clip))
        grey = grey_of(sample.levels(image))
        step, share = (np.eye(3), 1.0) if before is None else homography(before, grey)
        if share < _LEAST_SHARE:
            lost.add(index)
        shelf[index], before = (image, valid_area(clip, index, sample.window), step), grey
    path = Path(shelf, new_shelf(), len(clip), frozenset(lost), sample)

    def own_motion(index: int) -> np.ndarray:
        return _own_motion(path, grey_of(path.levels(index)), index, path.around(index, _FLOW_GAP))

    for index, motion in enumerate(stream(own_motion, range(len(clip)))):
        monitor.advance(len(clip) + index, 2 * len(clip))
        path.motions[index] = (np.minimum(motion, np.finfo(np.float16).max).astype(np.float16),)
    return path


def compare(path: Path, index: int, *, shadows: bool) -> tuple[np.ndarray, ...]:
    """A frame's background, and its squared residuals in colour and in motion, in deviations."""
    image, poses = path.levels(index), path.around(index, _GAPS[-1])
    grey, shape = grey_of(image), image.shape[:2]
    others = [index + way * gap for gap in _GAPS for way in (-1, 1) if index + way * gap in poses]
    views, seen = [image], [path.at_rest(index)]
    for other in others if len(others) > 2 else sorted(poses.keys() - {index}):
        levels, pose = path.levels(other), poses[other]
        correction, share = homography(grey, warps.warp(grey_of(levels), pose, shape))
        pose = pose @ correction if share > _LEAST_SHARE else pose
        inside = warps.moved_mask(path.at_rest(other), pose, shape)
        if inside.mean() > _LEAST_OVERLAP:
            view = warps.warp(levels, pose, shape, sharp=False)
            exposure = np.median((image[inside][::7] + 1) / (view[inside][::7] + 1), 0)
            views.append(view * exposure)
            seen.append(inside)
    stack, shown = np.array(views), np.array(seen)
    witnessed = shown.any(0)
    background = push_pull_fill(masked_median(stack, shown), np.asarray(witnessed, np.float32))
    motion = path.motions[index][0].astype(np.float32)
    contrast = (_MISALIGNED * local_span(cv2.transform(background, masks.TO_OPPONENT))) ** 2
    noise = np.array([contrast[..., 0], contrast[..., 1:].mean(2)])
    return background, masks.squared_mahalanobis(image, background, noise, shadows=shadows), motion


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
