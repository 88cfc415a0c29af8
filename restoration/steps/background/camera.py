"""Where each frame lies on the canvas: a grid fixed to the scene, with room for the shake."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from restoration.base.monitor import Monitor
from restoration.media import warps
from restoration.media.clip import ArrayClip, spaced
from restoration.steps.align.register import register
from restoration.steps.align.settings import AlignSettings
from restoration.steps.align.tracker import Tracker

_PAIRS = 12
_STILL = 0.4  # pixels
_CONSENSUS = 0.25  # of the corners must move as one for the camera to have moved
_JOINT_FRAMES = 12  # the others are tracked, which is far quicker
_WIDEST_MARGIN = 0.3  # of each side


@dataclass(frozen=True, eq=False)
class Camera:
    """``poses`` map the canvas to the sample's frames; a still camera has no ``tracker``.

    The plate shows the part ``view`` of the canvas. Frames in ``failed`` could not be aligned.
    """

    shape: tuple[int, int]
    view: tuple[slice, slice]
    poses: Sequence[np.ndarray]
    tracker: Tracker | None = None
    to_tracked: np.ndarray | None = None
    failed: tuple[int, ...] = ()

    def locate(self, image: np.ndarray, near: int) -> np.ndarray:
        """The pose of a frame taken at about the time of the sample's frame ``near``."""
        if self.tracker is None or self.to_tracked is None:
            return self.poses[near]
        start = self.poses[near] @ np.linalg.inv(self.to_tracked)
        return np.asarray(self.tracker.track(_grey(image), start)[0] @ self.to_tracked)

    def to_canvas(self, image: np.ndarray, pose: np.ndarray) -> np.ndarray:
        """A frame on the canvas."""
        if self.tracker is None:
            return image
        return np.asarray(np.maximum(warps.warp(image, pose, self.shape), 0))

    def covered(self, valid: np.ndarray, pose: np.ndarray) -> np.ndarray:
        """The pixels of the canvas that a frame's ``valid`` ones cover."""
        return valid.copy() if self.tracker is None else warps.moved_mask(valid, pose, self.shape)

    def to_frame(self, layer: np.ndarray, pose: np.ndarray) -> np.ndarray:
        """A layer of the canvas as that frame sees it."""
        if self.tracker is None:
            return layer
        return warps.warp(layer, np.linalg.inv(pose), layer[self.view].shape, sharp=False)


def follow_camera(images: Iterable[np.ndarray], align: bool, monitor: Monitor) -> Camera:
    """Align the sample, unless the camera stood still."""
    greys = [_grey(image) for image in images]
    height, width = greys[0].shape
    if not align or not _shakes(greys):
        return Camera((height, width), np.s_[0:height, 0:width], [np.eye(3)] * len(greys))
    keys = spaced(len(greys), _JOINT_FRAMES)
    settings = AlignSettings(reference=len(keys) // 2)
    found = register(ArrayClip([greys[key] for key in keys]), settings, (), monitor)
    known = {key: found.matrices[n] for n, key in enumerate(keys) if n not in found.failed}
    tracker = Tracker([greys[key] for key in known], list(known.values()), settings.model)
    poses, agreements = [], []
    for index, grey in enumerate(greys):
        monitor.advance(index, len(greys))
        pose, agreement = tracker.track(grey, known[min(known, key=lambda k: abs(k - index))])
        poses.append(known.get(index, pose))
        agreements.append(agreement)
    failed = np.flatnonzero(np.array(agreements) < 0.1 * np.median(agreements))

    # The plate is seen from the most central pose.
    corners = warps.corners(width, height)
    outlines = np.array([warps.apply(np.linalg.inv(pose), corners) for pose in poses])
    central = poses[np.abs(outlines - np.median(outlines, 0)).sum((1, 2)).argmin()]
    reach = warps.apply(central, np.delete(outlines, failed, 0).reshape(-1, 2))
    size = np.array([width, height])
    beyond = np.array([-reach.min(0), reach.max(0) + 1 - size]).clip(0, _WIDEST_MARGIN * size)
    (left, top), (right, bottom) = np.ceil(beyond).astype(int).tolist()
    to_tracked = np.linalg.inv(central) @ warps.shift(-left, -top)
    return Camera(
        (top + height + bottom, left + width + right),
        np.s_[top : top + height, left : left + width],
        [pose @ to_tracked for pose in poses],
        tracker,
        to_tracked,
        tuple(failed.tolist()),
    )


def _grey(image: np.ndarray) -> np.ndarray:
    return cv2.cvtColor(image, cv2.COLOR_RGB2GRAY) / np.float32(255)


def _shakes(greys: Sequence[np.ndarray]) -> bool:
    """Frames far apart in time are compared, since waves and leaves move as one for a moment."""
    firsts = np.unique(np.linspace(0, len(greys) - 1, _PAIRS).astype(int))
    pairs = [(greys[first], greys[(first + len(greys) // 2) % len(greys)]) for first in firsts]
    return sum(_moved(*pair) for pair in pairs) >= max(1, len(pairs) // 4)


def _moved(*greys: np.ndarray) -> bool:
    first, second = (cv2.convertScaleAbs(g, alpha=110 / (g.mean() + 1e-6)) for g in greys)
    points = cv2.goodFeaturesToTrack(first, 150, 0.01, max(first.shape) / 30)
    if points is None or len(points) < 12:
        return False
    flow = cv2.calcOpticalFlowPyrLK(first, second, points, points.copy(), winSize=(15, 15))[0]
    inliers = cv2.estimateAffine2D(points, flow, ransacReprojThreshold=2 * _STILL)[1].ravel() > 0
    still = np.linalg.norm(flow - points, axis=2).ravel() < _STILL
    return bool((inliers & ~still).sum() > max(_CONSENSUS * len(points), 2 * still.sum()))
