"""From a frame and its background to a solid mask."""

import cv2
import numpy as np

from restoration.base.jit import kernel
from restoration.media.filters import blur, connected_to, disc

# Brightness and two colour differences, each with the noise of one channel if those are apart.
TO_OPPONENT = np.array([[1, 1, 1], [1.5, 0, -1.5], [-0.87, 1.74, -0.87]], np.float32) / 3

_THRESHOLD = 2.45  # deviations at which a pixel is as likely foreground as not
_LEAST_LIGHT, _LEAST_COLOUR = 6.0, 3.5  # levels; no pixel is believed to be steadier
_RELATIVE = 0.025  # of a pixel's brightness, likewise
_LOWEST_FLOOR = 0.3  # of those two; below it the artefacts of compression are marked
_SHIFTED = 0.25  # share of the way to a neighbour's brightness that is forgiven
_DARKEST_SHADOW, _DARKEST_GREY_SHADOW = 0.65, 0.85
_SHADOW_PARDON = 0.9
_SHADOW_GRAIN = 0.05  # a shadow keeps the texture under it, so its ratio to that is smooth
_SMOOTHING, _SEED_SMOOTHING = 1.0, 2.5  # pixels
_WEAK, _STRONG, _CERTAIN = 0.45, 0.75, 0.8
_CLUTTER_SIDE = 33  # pixels
_SPOT, _SPOT_RIM = 2.4, 0.3  # deviations, and the share of them and of its peak at a spot's rim
_GAP = 3  # pixels
_HOLE = 0.15  # of the area around it


def noise_floor(noise: np.ndarray) -> float:
    """The ``floor`` for a clip with this noise: lower for a clean one that has only brightness."""
    usual = float(np.sqrt(np.median(noise[0, ::4, ::4])))
    return float(np.clip(2 * usual / _LEAST_LIGHT, _LOWEST_FLOOR, 1))


def squared_mahalanobis(
    image: np.ndarray,
    background: np.ndarray,
    noise: np.ndarray,
    *,
    shadows: bool,
    floor: float = 1.0,
    grey: bool = False,
) -> np.ndarray:
    """Each pixel's squared distance from the background, in deviations.

    ``noise`` holds the variances of brightness and of colour. Unless ``shadows`` count, a pixel
    that is only somewhat darker, in the same colour, is largely forgiven; in a ``grey`` clip,
    which has no colour to tell by, only a slight darkening is. ``floor`` scales the least noise
    that brightness is believed to have.
    """
    seen, usual = (cv2.transform(each, TO_OPPONENT[:1]) for each in (image, background))
    ratio = (seen + 4) / (np.abs(usual) + 4)
    rough = cv2.blur(cv2.absdiff(ratio, cv2.blur(ratio, (5, 5))), (5, 5))
    squares = _change(seen, usual)
    _square(
        np.ascontiguousarray(image).ravel(),
        np.ascontiguousarray(background).ravel(),
        np.ascontiguousarray(noise, np.float32).reshape(2, -1),
        ratio.ravel(),
        rough.ravel(),
        np.float32(_DARKEST_GREY_SHADOW if grey else _DARKEST_SHADOW),
        np.float32(0 if shadows else _SHADOW_PARDON),
        np.float32(floor),
        squares.ravel(),
    )
    return squares


def _change(seen: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """The difference in brightness, less some of what a shift by a pixel would explain."""
    near = cv2.min(cv2.max(seen, cv2.erode(usual, disc(1))), cv2.dilate(usual, disc(1)))
    return cv2.subtract(seen, cv2.addWeighted(usual, 1 - _SHIFTED, near, _SHIFTED, 0))


@kernel
def _opponent(colours: np.ndarray, pixel: int) -> tuple[np.float32, np.float32, np.float32]:
    red, green, blue = colours[3 * pixel], colours[3 * pixel + 1], colours[3 * pixel + 2]
    return (
        TO_OPPONENT[0, 0] * (red + green + blue),
        TO_OPPONENT[1, 0] * (red - blue),
        TO_OPPONENT[2, 0] * (red + blue) + TO_OPPONENT[2, 1] * green,
    )


@kernel
def _square(
    image: np.ndarray,
    background: np.ndarray,
    noise: np.ndarray,
    ratios: np.ndarray,
    rough: np.ndarray,
    darkest: np.float32,
    pardon: np.float32,
    floor: np.float32,
    changes: np.ndarray,
) -> None:
    """Turn the ``changes`` of brightness into squared distances, in place."""
    real = np.float32
    for pixel in range(len(changes)):
        _, red, green = _opponent(image, pixel)
        usual, usual_red, usual_green = _opponent(background, pixel)
        shade, change = min(max(ratios[pixel], darkest), real(1)), changes[pixel]
        red, green = red - shade * usual_red, green - shade * usual_green
        grain = rough[pixel] * real(1 / _SHADOW_GRAIN)
        change += pardon / (real(1) + grain * grain) * min((real(1) - shade) * usual, abs(change))
        relative = real(_RELATIVE**2) * usual * usual
        of_light = noise[0, pixel] + floor * floor * (relative + real(_LEAST_LIGHT**2))
        of_colour = noise[1, pixel] + real(0.25) * relative + real(_LEAST_COLOUR**2)
        changes[pixel] = change * change / of_light + (red * red + green * green) / of_colour


def spots(
    image: np.ndarray, plate: np.ndarray, variance: np.ndarray, sensitivity: float
) -> np.ndarray:
    """Small things that stand out from this frame's own residual around them.

    This is a constant false alarm rate detector. It has no floors and forgives no shadow, so it
    finds a faint thing on a quiet ground, and nothing among waves or leaves.
    """
    seen, usual = (cv2.transform(each, TO_OPPONENT[:1]) for each in (image, plate))
    change = blur(np.abs(_change(seen, usual)), _SMOOTHING)
    clutter = cv2.blur(change, (_CLUTTER_SIDE, _CLUTTER_SIDE))
    scores = (change - clutter) / cv2.sqrt(variance + 1 + 2 * clutter * clutter)
    seeds = scores > _SPOT / sensitivity
    if not seeds.any():
        return seeds
    peaks = cv2.dilate(change, np.ones((7, 7), np.uint8))
    rim = (scores > _SPOT_RIM * _SPOT / sensitivity) & (change > _SPOT_RIM * peaks)
    return connected_to(rim, seeds)


def segment(
    squares: np.ndarray,
    sensitivity: float,
    *,
    small: bool = False,
    spots: np.ndarray | None = None,
) -> np.ndarray:
    """The foreground: weak evidence counts only when joined to strong, and small holes fill.

    With ``small``, a few pixels are enough if their evidence is very strong. ``spots`` are added
    where they lie apart from the rest.
    """
    odds = squares * np.float32((sensitivity / _THRESHOLD) ** 2)
    evidence = odds / (1 + odds)
    smooth, seeds = blur(evidence, _SMOOTHING), blur(evidence, _SEED_SMOOTHING) > _STRONG
    if small:
        seeds |= smooth > _CERTAIN
    mask: np.ndarray = connected_to(smooth > _WEAK, seeds)
    if spots is not None and spots.any():
        mask |= spots & ~connected_to(spots, mask)
    mask = cv2.morphologyEx(mask.view(np.uint8), cv2.MORPH_CLOSE, disc(_GAP))
    outlines, family = cv2.findContours(mask, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    areas = [cv2.contourArea(outline) for outline in outlines]
    for number, outline in enumerate(outlines):
        around = family[0, number, 3]
        if around >= 0 and areas[number] < min(_HOLE * areas[around], mask.size / 200):
            cv2.fillPoly(mask, [outline], 1)
    return mask.view(bool)
