"""Colour tags: the code points of ITU-T H.273 (video, nclx, cICP), and PNG's gAMA and cHRM."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from restoration.media.clip import FrameInfo
from restoration.media.encoding import Conversion, Encoding, curves_of
from restoration.media.pixels import srgb_to_linear

Chromaticities = tuple[float, ...]  # x and y of white, red, green and blue, as in cHRM

_D65, _P3 = (0.3127, 0.3290), (0.680, 0.320, 0.265, 0.690, 0.150, 0.060)
BT709 = (*_D65, 0.640, 0.330, 0.300, 0.600, 0.150, 0.060)
_BT2020 = (*_D65, 0.708, 0.292, 0.170, 0.797, 0.131, 0.046)
# BT.601's primaries are left out: they are near BT.709's, and players show them as such.
_PRIMARIES = {9: _BT2020, 11: (0.314, 0.351, *_P3), 12: (*_D65, *_P3)}
_UNSPECIFIED, _LINEAR, _SRGB, _PQ, _HLG = 2, 8, 13, 16, 18
_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)
_DIFFUSE_WHITE = 203.0  # cd/m², ITU-R BT.2408
_HLG_PEAK, _HLG_GAMMA = 1000.0, 1.2  # the reference display of ITU-R BT.2100
_LUMINANCE = np.array([[0.2126, 0.7152, 0.0722]])
_KNEE = 0.7  # of diffuse white, which lands on level 237 and leaves the rest to highlights


@dataclass(frozen=True)
class Tags(Encoding):
    """``transfer`` is a code of H.273, unless there is a ``gamma`` that decodes to light."""

    primaries: Chromaticities
    transfer: int = _SRGB
    gamma: float | None = None

    def conversion(self) -> Conversion:
        return _conversion(self)

    def codes(self) -> tuple[int, int] | None:
        """Of H.273, for the primaries and the curve, if it has them."""
        known = {1: BT709, **_PRIMARIES}
        code = next((code for code, each in known.items() if each == self.primaries), None)
        curve = self.transfer if self.transfer in (_LINEAR, _PQ, _HLG) else _SRGB
        return (code, curve) if code and not self.gamma else None

    @property
    def exponent(self) -> float | None:
        """The power curve nearest to this one. None comes near those of high dynamic range."""
        return self.gamma or {_LINEAR: 1.0, _PQ: None, _HLG: None}.get(self.transfer, 2.2)


def stated_tags(info: FrameInfo) -> Tags | None:
    """The tags that describe a frame's values now, after whatever a step did to their curve."""
    if not isinstance(tags := info.encoding, Tags) or tags.linear == info.linear:
        return tags if isinstance(tags, Tags) else None
    return Tags(tags.primaries, _LINEAR if info.linear else _SRGB)


def from_codes(primaries: int, transfer: int) -> Tags | None:
    """The encoding for two codes of H.273, or None if it is shown as sRGB, as BT.709 is."""
    if primaries not in _PRIMARIES and transfer not in (_LINEAR, _PQ, _HLG):
        return None
    usual = _BT2020 if primaries == _UNSPECIFIED and transfer in (_PQ, _HLG) else BT709
    return Tags(_PRIMARIES.get(primaries, usual), transfer)


def from_gamma(exponent: float | None, primaries: Chromaticities | None) -> Tags | None:
    """The encoding for PNG's gAMA and cHRM, or None if they are absent, absurd or mean sRGB."""
    # Writers state 1/2.2 for sRGB, since gAMA cannot describe its curve.
    gamma = 1 / exponent if exponent and 0.1 <= exponent <= 10 else None
    gamma = None if gamma and abs(gamma - 2.2) < 0.03 else gamma
    if not primaries or not _is_gamut(primaries) or np.allclose(primaries, BT709, atol=1e-3):
        return Tags(BT709, gamma=gamma) if gamma else None
    return Tags(primaries, gamma=gamma)


def _is_gamut(primaries: Chromaticities) -> bool:
    """Whether white lies inside the triangle of the primaries."""
    if len(primaries) != len(BT709) or not primaries[1] > 0:
        return False
    white, *corners = np.reshape(primaries, (4, 2))
    edges = np.array(corners) - white
    return all(np.linalg.det(edges[[k - 1, k]]) > 1e-4 for k in range(3))


@lru_cache(maxsize=8)
def _conversion(tags: Tags) -> Conversion:
    matrix = np.linalg.solve(_to_cones(BT709), _to_cones(tags.primaries))
    if tags.gamma or tags.transfer == _LINEAR:
        return Conversion(curves_of(lambda signal: signal ** (tags.gamma or 1)), matrix)
    ways: dict[int, tuple[Callable[[np.ndarray], np.ndarray], ...]] = {
        _PQ: (_pq_light, _roll_off),
        _HLG: (_hlg_scene_light, _hlg_tone_map),
    }
    # Every SDR curve counts as sRGB's, so that greys are those of the same video in BT.709.
    decode, tone_map = ways.get(tags.transfer, (srgb_to_linear, None))
    return Conversion(curves_of(decode), matrix, tone_map)


def _to_cones(primaries: Chromaticities) -> np.ndarray:
    """From linear RGB to Bradford's cone responses, relative to those of its white."""
    x, y = np.reshape(primaries, (4, 2)).T
    cones = _BRADFORD @ np.array([x, y, 1 - x - y])
    white, corners = cones[:, 0], cones[:, 1:]
    return np.asarray(corners * np.linalg.solve(corners, white) / white[:, None])


def _pq_light(signal: np.ndarray) -> np.ndarray:
    """The EOTF of SMPTE ST 2084, with diffuse white at 1."""
    power = signal ** (32 / 2523)
    ratio = np.maximum(power - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * power)
    return np.asarray(ratio ** (8192 / 1305) * 10_000 / _DIFFUSE_WHITE)


def _hlg_scene_light(signal: np.ndarray) -> np.ndarray:
    """The inverse OETF of BT.2100, from 0 to 1."""
    upper = (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
    return np.where(signal <= 0.5, signal**2 / 3, upper)


def _hlg_tone_map(scene: np.ndarray) -> np.ndarray:
    """The OOTF of BT.2100, then `_roll_off`."""
    luminance = np.maximum(cv2.transform(scene, _LUMINANCE), 0)
    gain = luminance ** (_HLG_GAMMA - 1) * (_HLG_PEAK / _DIFFUSE_WHITE)
    return _roll_off(scene * cv2.merge([gain] * 3))


def _roll_off(light: np.ndarray) -> np.ndarray:
    """Reinhard's curve above a knee, on the largest channel, which keeps hue and saturation."""
    largest = np.maximum(np.maximum(light[..., 0], light[..., 1]), light[..., 2]).clip(_KNEE)
    excess, room = largest - _KNEE, 1 - _KNEE
    gain = (_KNEE + room * excess / (room + excess)) / largest
    return np.asarray(light * cv2.merge([gain] * 3))
