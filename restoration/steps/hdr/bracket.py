"""The frames of a bracket: decoded, turned the same way, ordered by brightness and aligned."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.base.threads import parallel_map, stream
from restoration.media.clip import ArrayClip, Clip, FrameInfo
from restoration.media.filters import resize
from restoration.media.orientation import orient, unorient
from restoration.media.pixels import from_float, linear_to_srgb, to_depth, to_float, to_rgb
from restoration.media.warps import warp, warp_window
from restoration.media.window import Window
from restoration.steps.align.exposures import align_exposures, settled

MOST_FRAMES = 32  # all are held in memory; cameras bracket nine at most
_WORKING_SIDE = 1100  # alignment, calibration and ghosts are settled on a copy no longer than this


@dataclass(frozen=True, eq=False)
class Bracket:
    """RGB frames of one integer type, from dark to bright, each channel clipping at full scale.

    ``order[k]`` is the position of frame ``k`` among the inputs. ``small`` holds the ``working``
    window of each frame. Full scale stands for ``peak`` in a floating-point input.
    """

    images: Sequence[np.ndarray]
    small: Sequence[np.ndarray]
    infos: Sequence[FrameInfo]
    order: Sequence[int]
    working: Window
    peak: float = 1.0

    @property
    def middle(self) -> int:
        """The reference, unless a frame is kept."""
        return len(self.order) // 2

    @property
    def linear(self) -> bool:
        """Whether levels are already proportional to light."""
        return self.infos[0].linear

    def aligned(self, index: int, matrix: np.ndarray, window: Window) -> np.ndarray:
        """A window of a frame, moved by a matrix of the working grid."""
        return warp_window(self.images[index], self.at_full_size(matrix), window)

    def grids(self, matrices: Sequence[np.ndarray]) -> dict[int, np.ndarray]:
        """For each input, the full-size matrix from its pixels to those of the reference."""
        pairs = zip(self.order, matrices, strict=True)
        return {int(given): np.linalg.inv(self.at_full_size(matrix)) for given, matrix in pairs}

    def as_given(self, index: int, levels: np.ndarray) -> np.ndarray:
        """A frame's levels in the units of its file."""
        info = self.infos[index]
        if info.dtype.kind == "f":
            return to_float(levels) * self.peak
        return np.asarray(np.rint(to_depth(levels, info.dtype) * np.array(info.white)))

    def small_aligned(self, index: int, matrix: np.ndarray) -> np.ndarray:
        """A frame's small copy, moved by a matrix of the working grid."""
        return warp(self.small[index], matrix, self.working.shape)

    def at_full_size(self, matrix: np.ndarray) -> np.ndarray:
        """A matrix of the working grid as one of full-size pixels."""
        to_full = self.working.to_full()
        return np.asarray(to_full @ matrix @ np.linalg.inv(to_full))

    def reduced(self, factor: int) -> "Bracket":
        """The small copies as a bracket of their own, whose working grid is coarser again."""
        height, width = self.working.shape
        working = Window(0, 0, width, height, factor)
        small = [working.cut(image) for image in self.small]
        return Bracket(self.small, small, self.infos, self.order, working)


def load_bracket(frames: Clip, monitor: Monitor) -> Bracket:
    """Decode and sort the frames, after checking that they can be a bracket."""
    _check(frames)
    images = []
    for image in stream(lambda index: to_rgb(frames[index]), range(len(frames))):
        images.append(image)
        monitor.advance(len(images), len(frames))
    floats = [image for image in images if image.dtype.kind == "f"]
    peak = max([1.0, *(float(p.max(where=np.isfinite(p), initial=0)) for p in floats)])
    infos = _clipping_alike(frames.infos)
    images, infos = _turned_alike(_as_levels(images, infos, peak), infos)
    ArrayClip(images, infos).require_same_size()
    working = Window.whole(infos[0].width, infos[0].height, _WORKING_SIDE)
    small = parallel_map(lambda image: warp_window(image, np.eye(3), working), images)
    order = sorted(range(len(small)), key=lambda index: sum(cv2.mean(small[index])))
    return Bracket(
        [images[index] for index in order],
        [small[index] for index in order],
        [infos[index] for index in order],
        order,
        working,
        peak,
    )


def align_bracket(bracket: Bracket) -> tuple[list[np.ndarray], list[str]]:
    """Working-grid matrices from the middle frame to each, and a warning for each failure."""
    greys = [cv2.cvtColor(small, cv2.COLOR_RGB2GRAY) for small in bracket.small]
    if bracket.linear:
        greys = [linear_to_srgb(to_float(grey)) for grey in greys]
    found = align_exposures([to_depth(grey, np.uint8) for grey in greys], bracket.middle)
    matrices = [np.eye(3) if matrix is None else matrix for matrix in found]
    warnings = [
        f"{info.name} has too little detail to be aligned and was used as it is; "
        "leave it out if edges look doubled."
        for info, matrix in zip(bracket.infos, found, strict=True)
        if matrix is None
    ]
    return matrices, warnings


def seen_from(bracket: Bracket, matrices: Sequence[np.ndarray], index: int) -> list[np.ndarray]:
    """Working-grid matrices, starting from another frame."""
    back = np.linalg.inv(matrices[index])
    return [settled(matrix @ back, bracket.working.shape) for matrix in matrices]


def _check(frames: Clip) -> None:
    if not len(frames):
        raise InputError("There are no pictures; a bracket needs at least two exposures.")
    first = frames.infos[0]
    if len(frames) == 1:
        raise InputError(f"{first.name} is the only picture; a bracket needs at least two.")
    if len(frames) > MOST_FRAMES:
        raise InputError(
            f"{frames.infos[MOST_FRAMES].name} is one picture too many: a bracket has at most "
            f"{MOST_FRAMES} exposures, and {len(frames)} were given."
        )
    for info in frames.infos:
        if info.linear != first.linear:
            raw, developed = (first, info) if first.linear else (info, first)
            raise InputError(
                f"{raw.name} is a RAW or linear file but {developed.name} is not; "
                "give a bracket of one kind."
            )
    if len({tuple(sorted((info.width, info.height))) for info in frames.infos}) > 1:
        frames.require_same_size()


def _clipping_alike(infos: Sequence[FrameInfo]) -> list[FrameInfo]:
    """Share the lowest clipping level at each ISO, since a short exposure may barely reach it."""

    def shared(info: FrameInfo) -> FrameInfo:
        lowest = min(max(other.white) for other in infos if other.iso == info.iso)
        red, green, blue = (level * (lowest / max(info.white)) for level in info.white)
        return replace(info, white=(red, green, blue))

    return [info if info.to_srgb is None else shared(info) for info in infos]


def _as_levels(
    images: list[np.ndarray], infos: Sequence[FrameInfo], peak: float
) -> list[np.ndarray]:
    """Give all frames one integer type, in which full scale means clipped."""
    if all(image.dtype == np.uint8 for image in images):
        return images

    def convert(index: int) -> np.ndarray:
        image = images[index]
        if image.dtype.kind == "f":
            return from_float(np.nan_to_num(image, posinf=peak, neginf=0) / peak, np.uint16)
        levels = to_depth(image, np.uint16)
        if infos[index].white == (1, 1, 1):
            return levels
        return cv2.transform(levels, np.diag(1 / np.array(infos[index].white)))

    return parallel_map(convert, range(len(images)))


def _turned_alike(
    images: list[np.ndarray], infos: list[FrameInfo]
) -> tuple[list[np.ndarray], list[FrameInfo]]:
    """Overrule a stray orientation tag, as a camera writes when it points up or down."""
    tags = [info.orientation for info in infos]
    usual = max(dict.fromkeys(tags), key=tags.count)
    model = images[tags.index(usual)]
    for index, tag in enumerate(tags):
        if tag != usual:
            choices = [images[index], orient(unorient(images[index], tag), usual)]
            fitting = [np.ascontiguousarray(c) for c in choices if c.shape == model.shape]
            if fitting:
                images[index] = max(fitting, key=lambda choice: _likeness(choice, model))
                infos[index] = replace(infos[index], width=model.shape[1], height=model.shape[0])
    return images, infos


def _likeness(first: np.ndarray, second: np.ndarray) -> float:
    ranks = [resize(p, (32, 32))[..., 1].ravel().argsort().argsort() for p in (first, second)]
    return float(ranks[0] @ ranks[1])
