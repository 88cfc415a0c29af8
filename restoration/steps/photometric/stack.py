"""The photographs in one array, as stored, and their observations in linear light."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from restoration.base.monitor import Monitor
from restoration.base.threads import parallel_map, stream
from restoration.media.clip import Clip, FrameInfo
from restoration.media.pixels import (
    change_primaries,
    from_float,
    full_scale,
    linear_to_srgb,
    split_alpha,
    srgb_to_linear,
    to_depth,
    to_float,
)
from restoration.media.warps import warp
from restoration.media.window import Window
from restoration.steps.photometric import kernels
from restoration.steps.photometric.regression import regress

Allocate = Callable[[tuple[int, ...], np.dtype], np.ndarray]

MISSING = 1e-4  # the weight of a shadowed or clipped observation; a pixel with no others needs some
_FIRST_FLOOR = 0.6  # of a pixel's level; the head-on brightness hardly depends on this guess
_HEAD_ON_WIDTHS = (0.4, 0.2)
_LEAST_USABLE = 0.005
_CLIPPED = 0.99  # of white; JPEG scatters a clipped area over the top few codes


@dataclass(frozen=True, eq=False)
class Stack:
    """``codes`` is N x H x W x (1 or 3) integers, whose top value stands for ``white``.

    In a part of the photographs, ``corner`` is the first pixel's place, and ``step`` the pitch.
    """

    codes: np.ndarray
    alphas: Sequence[np.ndarray | None]
    infos: Sequence[FrameInfo]
    white: float
    corner: tuple[float, float] = (0.0, 0.0)
    step: float = 1.0

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.codes.shape[1], self.codes.shape[2]

    def cut(self, window: Window) -> "Stack":
        """A window of every photograph."""
        codes = np.array(parallel_map(window.cut, self.codes))
        codes, corner = codes.reshape(len(codes), *window.shape, -1), window.to_full()[:2, 2]
        return replace(self, codes=codes, corner=(corner[0], corner[1]), step=window.step)

    def places(self, pixels: np.ndarray) -> np.ndarray:
        """How far flat indices are right of, and above, the photographs' centre: 2 x pixels."""
        rows, columns = np.divmod(pixels, self.shape[1])
        right = self.corner[0] + self.step * columns - (self.infos[0].width - 1) / 2
        up = (self.infos[0].height - 1) / 2 - self.corner[1] - self.step * rows
        return np.array([right, up], np.float32)

    def as_given(self, index: int, codes: np.ndarray, window: Window) -> np.ndarray:
        """The codes of a window in the type and channels of one input."""
        info, alpha = self.infos[index], self.alphas[index]
        image = to_depth(codes, info.dtype).reshape(*window.shape, -1)
        if self.white != 1 and info.dtype.kind == "f":
            image = image * np.float32(self.white)
        if info.channels < 3:
            image = image[..., image.shape[2] // 2]
        return image if alpha is None else np.dstack([image, window.cut(alpha)])


def load(
    frames: Clip, matrices: Sequence[np.ndarray] | None, allocate: Allocate, monitor: Monitor
) -> Stack:
    """Decode every frame once, warping it if there are ``matrices``."""
    infos = frames.infos
    shape = infos[0].height, infos[0].width
    dtype = np.dtype(np.uint8 if all(info.dtype == np.uint8 for info in infos) else np.uint16)
    codes = allocate((len(infos), *shape, 3 if any(i.channels > 2 for i in infos) else 1), dtype)
    floats = [index for index, info in enumerate(infos) if info.dtype.kind == "f"]
    # A few blinding pixels may clip, rather than cost the rest their precision.
    peaks = stream(lambda k: np.quantile(_finite(frames[k][::2, ::2]), 0.999), floats)
    white = max([1.0, *map(float, peaks)])

    def read(index: int) -> np.ndarray | None:
        image = frames[index]
        if matrices is not None:
            image = warp(image, matrices[index], shape)
        colour, alpha = split_alpha(image)
        if (to_srgb := infos[index].to_srgb) is not None:
            colour = _developed(colour, infos[index].white, to_srgb)
        elif index in floats:
            colour = _finite(colour) / np.float32(white)
        codes[index] = to_depth(colour, dtype).reshape(*shape, -1)
        return None if alpha is None else alpha.copy()

    alphas = []
    for alpha in stream(read, range(len(infos))):
        alphas.append(alpha)
        monitor.advance(len(alphas), len(infos))
    return Stack(codes, alphas, infos, white)


def _finite(values: np.ndarray) -> np.ndarray:
    return np.asarray(np.nan_to_num(values, posinf=0, neginf=0))


def _developed(colour: np.ndarray, white: Sequence[float], matrix: Sequence[float]) -> np.ndarray:
    """Camera RGB in sRGB primaries, with white wherever the sensor clipped."""
    light = to_float(colour) / np.float32(min(white))
    result = change_primaries(light, matrix)
    result[(light * min(white) >= _CLIPPED * np.array(white)).any(2)] = 1
    return result


@cache
def encoding(dtype: np.dtype, linear: bool) -> np.ndarray:
    """The code for evenly spaced square roots of light, which are dense enough in the dark."""
    light = np.linspace(0, 1, 2**12 if dtype == np.uint8 else 2**18) ** 2
    return from_float(light if linear else linear_to_srgb(light), dtype)


@dataclass(frozen=True)
class Block:
    """Observations (photographs x pixels) over each pixel's ``levels``, with their weights.

    ``floors`` is the room light that was first taken off, and ``pixels`` are their flat indices.
    """

    values: np.ndarray
    base_weights: np.ndarray
    levels: np.ndarray
    floors: np.ndarray | float = 0.0
    pixels: np.ndarray = field(default_factory=lambda: np.empty(0, int))

    @property
    def blank(self) -> np.ndarray:
        """Which photographs have next to no usable observation, as when a flash did not fire."""
        return np.asarray(self.base_weights.mean(1) < _LEAST_USABLE)


def head_on(values: np.ndarray, base_weights: np.ndarray, lights: np.ndarray | None) -> np.ndarray:
    """How bright each pixel would be if it faced a lamp, over its level; 1 without ``lights``.

    Room light is one share of this everywhere, but a larger share of the level where a surface
    turns away from the lamps. ``values`` (photographs x pixels) are over the level.
    """
    if lights is None:
        return np.ones(values.shape[1], np.float32)
    floors = np.minimum(values.min(0), np.float32(_FIRST_FLOOR))
    direct = values - floors
    weights = np.where(direct > kernels.SHADOW, base_weights, np.float32(MISSING))
    scaled = regress(direct, weights, lights, _HEAD_ON_WIDTHS)[0]
    return np.asarray(np.linalg.norm(scaled, axis=0) + floors)


class Observations:
    """The ``used`` photographs in linear light, each divided by its lamp's ``gains`` (RGB).

    A pixel's darkest observation is room light, up to the share ``ambient`` of its `head_on`
    brightness under ``lights``.
    """

    ambient = 0.0
    lights: np.ndarray | None = None

    def __init__(self, stack: Stack, used: np.ndarray, gains: np.ndarray, linear: bool) -> None:
        self.stack, self.used, self.linear = stack, used, linear
        gains = gains if stack.codes.shape[3] == 3 else gains.mean(1, keepdims=True)
        self.gains = np.ascontiguousarray(gains / gains.mean(), np.float32)
        top = int(full_scale(stack.codes.dtype))
        steps = np.arange(top + 1) / top
        self.table = (steps if linear else srgb_to_linear(steps)).astype(np.float32)
        self.ceiling = int(np.ceil(_CLIPPED * top))

    def of(self, stack: Stack) -> "Observations":
        """The same photographs' observations in a part of the stack."""
        part = copy.copy(self)
        part.stack = stack
        return part

    @property
    def _flat(self) -> np.ndarray:
        return self.stack.codes.reshape(len(self.stack.codes), -1, self.gains.shape[1])

    def grey(self, pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The observations at flat indices, and 1 where they are not clipped."""
        return kernels.gather(self._flat, self.used, pixels, self.table, self.gains, self.ceiling)

    def block(self, pixels: np.ndarray) -> Block:
        """The observations at flat indices, ready to be fitted."""
        values, base_weights = self.grey(pixels)
        floors: np.ndarray | float = 0.0
        if self.ambient:
            powers = self.gains.mean(1, keepdims=True)
            relative, weights = values.copy(), base_weights.copy()
            levels = kernels.normalise(relative, weights, MISSING)
            most = levels * head_on(relative, weights, self.lights) * np.float32(self.ambient)
            floors = np.minimum((values * powers).min(0), most)
            values -= floors / powers
        levels = kernels.normalise(values, base_weights, MISSING)
        return Block(values, base_weights, levels, floors, pixels)

    def tints(self, pixels: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Each pixel's colour (pixels x channels), with a mean of 1."""
        if self._flat.shape[2] == 1:
            return np.ones((len(pixels), 1), np.float32)
        return kernels.tints(self._flat, self.used, pixels, self.table, self.gains, weights).T
