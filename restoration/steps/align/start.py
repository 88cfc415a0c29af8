"""A first alignment from far away: several guesses a pair, and the one that most area agrees with.

The guess with most matches may follow a textured thing that passes; area follows the scene.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from restoration.base.threads import parallel_map
from restoration.media.filters import blur, resize
from restoration.media.warps import apply, shift
from restoration.steps.align import motion
from restoration.steps.align.detail import WIDE_BAND, detail, level_count

_FEATURE_SIDE = 640
_AGREEMENT_SIDE = 330
_THUMBNAIL = 96  # an image with a shorter side has no usable features
# Scales an octave, and the most points. A frame large enough to be reduced has some to spare.
_FEATURES, _FEWER_FEATURES = (3, 1200), (2, 700)
_TOLERANCE = 1.5
_FEWEST_MATCHES = 7
_MOTIONS = 3
_SURE = 0.5  # with this much agreement with the reference, no neighbour is asked


@dataclass(frozen=True)
class Landmarks:
    """A frame's feature points and its ``detail``, which is ``scale`` times smaller than it."""

    points: np.ndarray
    descriptors: np.ndarray
    detail: np.ndarray
    scale: int


def find_landmarks(grey: np.ndarray) -> Landmarks:
    """Describe a frame for matching."""
    small, scale = _reduced(grey, _FEATURE_SIDE)
    band = small - cv2.blur(small, (21, 21))
    energy = cv2.blur(band * band, (31, 31))
    floor = np.float32(0.1 * np.sqrt(np.abs(energy)).mean() ** 2 + 1e-12)
    even = np.clip(128 + 45 * (band / np.sqrt(np.maximum(energy, 0) + floor)), 0, 255)
    # SIFT doubles its input, which costs most of its time and adds little to so even an image.
    shrink = 0.5 if max(small.shape) > 400 else 1.0
    levels = cv2.resize(even, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA)
    scales, most = _FEWER_FEATURES if scale > 1 else _FEATURES
    sift = cv2.SIFT.create(most, nOctaveLayers=scales, enable_precise_upscale=True)
    keys, descriptors = sift.detectAndCompute(levels.astype(np.uint8), None)
    points = (np.array([key.pt for key in keys]).reshape(-1, 2) + 0.5) / shrink - 0.5
    if descriptors is None:
        descriptors = np.zeros((0, 128), np.float32)
    tiny, tiny_scale = _reduced(grey, _AGREEMENT_SIDE)
    unit = np.sqrt(descriptors / (descriptors.sum(1, keepdims=True) + 1e-9))
    return Landmarks(points * scale / tiny_scale, unit, detail(tiny, WIDE_BAND), tiny_scale)


def landmarks_of(greys: Sequence[np.ndarray]) -> list[Landmarks]:
    """Describe each frame. Thumbnails get no description."""
    return [] if min(greys[0].shape) < _THUMBNAIL else parallel_map(find_landmarks, greys)


def first_alignment(
    marks: Sequence[Landmarks], reference: int, model: str, region: np.ndarray
) -> list[np.ndarray]:
    """Matrices from the reference to each frame, chained along the links that agree best."""
    count = len(marks)

    def links_of(pairs: list[tuple[int, int]]) -> dict[tuple[int, int], tuple[np.ndarray, float]]:
        found = parallel_map(lambda p: match(marks[p[0]], marks[p[1]], model, region), pairs)
        return dict(zip(pairs, found, strict=True))

    links = links_of([(reference, index) for index in range(count) if index != reference])
    doubtful = {index for (_, index), (_, agreement) in links.items() if agreement < _SURE}
    near = [(a, b) for a in range(count) for b in (a + 1, a + 2) if b < count]
    links |= links_of([pair for pair in near if reference not in pair and doubtful & set(pair)])
    links |= {(b, a): (np.linalg.inv(m), agreement) for (a, b), (m, agreement) in links.items()}
    placed = {reference: np.eye(3)}
    while len(placed) < count:
        frontier = [(a, b) for a, b in links if a in placed and b not in placed]
        # Errors add up along a chain, so a fair link to the reference beats a good one elsewhere.
        a, b = max(frontier, key=lambda pair: links[pair][1] * (1.5 if pair[0] == reference else 1))
        placed[b] = links[a, b][0] @ placed[a]
    return [placed[index] for index in range(count)]


def match(
    first: Landmarks, second: Landmarks, model: str, region: np.ndarray
) -> tuple[np.ndarray, float]:
    """The best matrix from one frame to another, and the share of ``region`` that agrees."""
    inside = resize(region.astype(np.float32), first.detail.shape)
    guesses = [np.eye(3), _by_correlation(first.detail * inside, second.detail)]
    guesses += _by_features(first, second, model, inside)
    agreements = [_agreement(first.detail, second.detail, guess, inside) for guess in guesses]
    best = int(np.argmax(agreements))
    return motion.rescaled(guesses[best], first.scale), agreements[best]


def _reduced(grey: np.ndarray, longest: int) -> tuple[np.ndarray, int]:
    halvings = level_count(grey.shape, longest) - 1
    for _ in range(halvings):
        grey = cv2.pyrDown(grey)
    return grey, 2**halvings


def _by_features(
    first: Landmarks, second: Landmarks, model: str, inside: np.ndarray
) -> list[np.ndarray]:
    if min(len(first.points), len(second.points)) < _FEWEST_MATCHES:
        return []
    likeness = first.descriptors @ second.descriptors.T
    rows, nearest = np.arange(len(likeness)), likeness.argmax(1)
    best = likeness[rows, nearest]
    likeness[rows, nearest] = -1
    x, y = np.clip(first.points.T.astype(int), 0, np.array(inside.shape[::-1])[:, None] - 1)
    distinct = (1 - best < 0.85**2 * (1 - likeness.max(1))) & (inside[y, x] > 0.5)
    source, target = first.points[distinct], second.points[nearest[distinct]]
    guesses = []
    for _ in range(_MOTIONS):
        if len(source) < _FEWEST_MATCHES:
            break
        found = motion.by_ransac(source, target, model, _TOLERANCE / 2)
        if found is None:
            break
        others = np.linalg.norm(apply(found, source) - target, axis=1) > _TOLERANCE / 2
        if (~others).sum() < _FEWEST_MATCHES:
            break
        if motion.plausible(found, inside.shape):
            guesses.append(found)
        source, target = source[others], target[others]
    return guesses


def _by_correlation(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The shift of greatest correlation, which needs no features and withstands heavy noise."""
    pad = [side // 4 for side in first.shape]
    around = cv2.copyMakeBorder(second, pad[0], pad[0], pad[1], pad[1], cv2.BORDER_CONSTANT)
    x, y = cv2.minMaxLoc(blur(cv2.matchTemplate(around, first, cv2.TM_CCORR), 1.5))[3]
    return shift(x - pad[1], y - pad[0])


def _agreement(
    first: np.ndarray, second: np.ndarray, matrix: np.ndarray, inside: np.ndarray
) -> float:
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    moved = cv2.warpPerspective(second, matrix, first.shape[::-1], flags=flags)
    products = first * moved, first * first, moved * moved
    cross, own, other = (cv2.blur(product, (13, 13)) for product in products)
    correlation = cross / np.sqrt(np.abs(own * other) + 1e-5)
    return float((correlation**3 * inside).sum() / (inside.sum() + 1e-9))
