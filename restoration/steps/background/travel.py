"""Whether the camera leaves its view, so that no one plate can explain every frame."""

import itertools
from collections.abc import Sequence

import cv2
import numpy as np

from restoration.media import warps

_CORNERS, _FEWEST_CORNERS = 300, 12
_AGREEMENT = 1.0  # pixels from a homography within which a corner follows it
_PRECISION = cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 10, 0.03
_FAR = 0.15  # of the longer side: a view that moves less fits on one canvas
_LOOKS = 8  # frames that are compared with the first
_SAME_VIEW = 0.6  # correlation of the detail of two frames that show one view
_RIGID = 0.3  # that correlation after a stretch of travel, which parallax and foreground lower
_UNRELATED = 0.1  # and that of different views
_AS_ONE = 0.4  # of the corners follow a camera, and fewer follow rolling surf
_DETAIL = 4.0  # pixels; anything broader is lighting


def corners_of(grey: np.ndarray) -> np.ndarray:
    """The points of an 8-bit grey image that `homography` follows."""
    points = cv2.goodFeaturesToTrack(grey, _CORNERS, 0.005, max(grey.shape) / 40)
    return np.zeros((0, 1, 2), np.float32) if points is None else points


def homography(
    first: np.ndarray, second: np.ndarray, points: np.ndarray | None = None
) -> tuple[np.ndarray, float]:
    """From one 8-bit grey image to another nearby, and the share of corners that follow it."""
    points = corners_of(first) if points is None else points
    if len(points) < _FEWEST_CORNERS:
        return np.eye(3), 0.0
    moved = cv2.calcOpticalFlowPyrLK(
        first, second, points, points.copy(), winSize=(15, 15), criteria=_PRECISION
    )[0]
    matrix, inliers = cv2.findHomography(points, moved, cv2.USAC_FAST, _AGREEMENT, maxIters=300)
    return (np.eye(3), 0.0) if matrix is None else (matrix, float(inliers.mean()))


def grey_of(levels: np.ndarray) -> np.ndarray:
    """RGB levels as the 8-bit image on which motion is measured."""
    return cv2.convertScaleAbs(cv2.cvtColor(levels, cv2.COLOR_RGB2GRAY))


def travels(greys: Sequence[np.ndarray]) -> bool:
    """True if motion chained through these frames leads far, and the scene does go with it."""
    details = [_detail(grey) for grey in greys[:: max(1, len(greys) // _LOOKS)]]
    details.append(_detail(greys[-1]))
    if min(_correlation(details[0], other) for other in details) > _SAME_VIEW:
        return False
    height, width = greys[0].shape
    far, reach, matches, shares = _FAR * max(height, width), 0.0, [], []
    pose, leg, start = np.eye(3), np.eye(3), greys[0]
    for first, second in itertools.pairwise(greys):
        step, share = homography(first, second)
        shares.append(share)
        pose, leg = step @ pose, step @ leg
        reach = max(reach, warps.largest_shift(pose, width, height))
        if warps.largest_shift(leg, width, height) > far / 2:  # waves change shape on such a way
            inside = warps.covered(leg, start.shape, start.shape)
            moved = _detail(warps.warp(second, leg, start.shape))
            matches.append(_correlation(_detail(start) * inside, moved * inside))
            leg, start = np.eye(3), second
    if reach < far or np.median(shares) < _AS_ONE or np.median(matches or 0) < _RIGID:
        return False
    # Corners may follow a crowd or leaves. Then a part of the scene still stays where it was.
    apart = [_correlation(*pair) for pair in itertools.combinations(details, 2)]
    return bool(np.quantile(apart, 0.25) < _UNRELATED)


def _detail(grey: np.ndarray) -> np.ndarray:
    image = grey.astype(np.float32)
    return cv2.GaussianBlur(image, (0, 0), 1) - cv2.GaussianBlur(image, (0, 0), _DETAIL)


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    """1 if either is blank, which is no sign of motion."""
    norms = cv2.norm(first) * cv2.norm(second)
    return float(np.vdot(first, second) / norms) if norms > 1 else 1.0
