"""ICC profiles, through LittleCMS.

It is slow on 16 bits, or else coarse, and is set up anew at each call. So a profile is measured
once, and only one that is more than three curves and a matrix is left to it.
"""

from dataclasses import dataclass, field, replace
from functools import lru_cache, partial

import numpy as np

from restoration.media.clip import FrameInfo
from restoration.media.encoding import LEVELS, Conversion, Encoding
from restoration.media.pixels import linear_to_srgb, to_float
from restoration.media.tags import BT709, Chromaticities, Tags

_RAMP = np.linspace(0, 1, 16 * 255 + 1, dtype=np.float32)  # includes every 8-bit level
_GRID = (np.indices((6, 6, 6)).T.reshape(1, -1, 3) * 51).astype(np.uint8)
_SAME_LIGHT = 3e-3  # makers' sRGB profiles differ by less, in the rounding of their primaries
_SAME_CODE = 1 / 255


@dataclass(frozen=True)
class Profile(Encoding):
    """An RGB or grey ICC profile."""

    content: bytes = field(repr=False)

    def conversion(self) -> Conversion | None:
        return _conversion(self.content)


def with_profile(info: FrameInfo, profile: bytes | None) -> FrameInfo:
    """Add a file's profile. One for another colour space is kept, but says nothing of the file."""
    fits = profile and profile[16:20] == (b"RGB " if info.channels > 2 else b"GRAY")
    encoding = Profile(profile, linear=info.linear) if profile and fits else None
    return replace(info, icc_profile=profile, encoding=encoding)


def with_stated_curve(info: FrameInfo) -> FrameInfo:
    """Whether a deep file is linear is for its profile or tags to say, if it has any."""
    if info.dtype == np.uint8 or not info.encoding or not (found := info.encoding.conversion()):
        return info
    linear = not found.tone_map and abs(found.curves[1, LEVELS // 2] - 0.5) < _SAME_CODE
    return replace(info, linear=bool(linear), encoding=replace(info.encoding, linear=bool(linear)))


@lru_cache(maxsize=8)
def profile_of(tags: Tags) -> bytes | None:
    """With a power curve, for formats that take no tags."""
    if tags.exponent is None:
        return None
    made = _power_profile(tags.primaries, tags.exponent)
    return bytes(made[:24] + bytes(12) + made[36:])  # without the time, so that a rerun is the same


@lru_cache(maxsize=16)
def _conversion(profile: bytes) -> Conversion | None:
    import imagecodecs

    linear = _power_profile(BT709, 1)
    light_of = partial(_transform, profile, linear, np.float32)
    try:
        greys = light_of(np.dstack([_RAMP] * 3))[0]
        corners, grid = light_of(np.eye(3, dtype=np.float32)[None])[0], light_of(to_float(_GRID))[0]
    except imagecodecs.CmsError:
        return None
    if not all(np.isfinite(each).all() for each in (greys, corners, grid)):
        return None
    grey = profile[16:20] == b"GRAY"
    matrix = np.eye(3) if grey else corners.T.astype(float)
    ramps = np.linalg.pinv(matrix) @ greys.T
    curves = np.array([np.interp(np.linspace(0, 1, LEVELS), _RAMP, r) for r in ramps], np.float32)
    predicted = curves[range(3), _GRID[0].astype(int) * 257] @ matrix.T
    if not grey and np.abs(predicted - grid).max() > _SAME_LIGHT:
        lookup = partial(_transform, profile, imagecodecs.cms_profile("srgb"), np.uint8)
        return Conversion(curves, matrix, lookup=lookup)
    same_curve = np.abs(linear_to_srgb(ramps) - _RAMP).max() < _SAME_CODE
    same_primaries = np.abs(matrix - np.eye(3)).max() < _SAME_LIGHT
    return Conversion(curves, matrix, is_srgb=bool(same_curve and same_primaries))


def _power_profile(gamut: Chromaticities, gamma: float) -> bytes:
    import imagecodecs

    white, *primaries = ((x, y, 1.0) for x, y in zip(gamut[::2], gamut[1::2], strict=True))
    corners = sum(primaries, ())
    return imagecodecs.cms_profile("rgb", whitepoint=white, primaries=corners, gamma=gamma)


def _transform(profile: bytes, target: bytes, dtype: type, rgb: np.ndarray) -> np.ndarray:
    """H x W x 3 in the RGB profile ``target``, with the perceptual intent, as browsers do."""
    import imagecodecs

    grey = profile[16:20] == b"GRAY"
    return imagecodecs.cms_transform(
        np.ascontiguousarray(rgb[..., 0] if grey else rgb),
        profile,
        target,
        colorspace="gray" if grey else "rgb",
        outcolorspace="rgb",
        outdtype=dtype,
    )
