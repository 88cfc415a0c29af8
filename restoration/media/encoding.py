"""Colour encodings other than sRGB, as a profile or tags state them, and their way to a screen."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import cv2
import numpy as np

from restoration.base.threads import over_ranges
from restoration.media.pixels import from_float, linear_to_srgb, srgb_to_linear

LEVELS = 2**16  # of a transfer curve, of which every 257th is an 8-bit level
_STRIP_PIXELS = 2**16  # the intermediate floats stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Conversion:
    """From RGB codes to sRGB.

    ``curves`` (3 x `LEVELS`) decode each channel to light, and ``matrix`` (3 x 3) gives that the
    primaries of sRGB. High dynamic range is then brought below 1 by ``tone_map``. Where these are
    only an approximation, ``lookup`` does the whole conversion instead. With ``is_srgb`` there is
    nothing to convert.
    """

    curves: np.ndarray
    matrix: np.ndarray
    tone_map: Callable[[np.ndarray], np.ndarray] | None = None
    lookup: Callable[[np.ndarray], np.ndarray] | None = None
    is_srgb: bool = False

    def __call__(self, codes: np.ndarray) -> np.ndarray:
        """H x W x 3 of uint8 or uint16 as uint8 sRGB. Colours outside its gamut are clipped."""
        if self.lookup:
            return self.lookup(codes)
        curves = np.ascontiguousarray(self.curves[:, ::257] if codes.itemsize == 1 else self.curves)
        shown = np.empty(codes.shape, np.uint8)

        def convert(start: int, stop: int) -> None:
            planes = zip(curves, cv2.split(codes[start:stop]), strict=True)
            light = cv2.transform(cv2.merge([c.take(plane) for c, plane in planes]), self.matrix)
            light = self.tone_map(light) if self.tone_map else light
            shown[start:stop] = _srgb_codes().take(from_float(light, np.uint16))

        over_ranges(convert, len(codes), step=max(1, _STRIP_PIXELS // codes.shape[1]))
        return shown

    def with_curve(self, *, linear: bool) -> "Conversion":
        """For the same primaries, with linear values or else the sRGB curve."""
        return Conversion(_plain_curves(linear), self.matrix)


@dataclass(frozen=True, kw_only=True)
class Encoding(ABC):
    """What a file says of its colours. Making one costs nothing; the work waits for a screen.

    ``linear`` is that of the frame as it was read. Once the frame's own differs, a step has
    developed it or has been told that it is linear, and only the primaries still hold.
    """

    linear: bool = False

    @abstractmethod
    def conversion(self) -> Conversion | None:
        """The way to sRGB, cached. None if the file says nothing that can be used."""


def developed(encoding: Encoding | None) -> Encoding | None:
    """The encoding of values that were taken as linear and then given the sRGB curve."""
    return encoding and replace(encoding, linear=True)


def curves_of(decode: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """One transfer function, of values from 0 to 1, as the curves of a `Conversion`."""
    return np.broadcast_to(decode(np.linspace(0, 1, LEVELS)).astype(np.float32), (3, LEVELS))


@cache
def _plain_curves(linear: bool) -> np.ndarray:
    return curves_of(np.asarray if linear else srgb_to_linear)


@cache
def _srgb_codes() -> np.ndarray:
    return from_float(linear_to_srgb(np.linspace(0, 1, LEVELS)), np.uint8)
