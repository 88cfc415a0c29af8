"""From a frame and its background to a solid mask."""

import cv2
import numpy as np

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
    light, red, green = cv2.split(cv2.transform(image, TO_OPPONENT))
    usual, usual_red, usual_green = cv2.split(cv2.transform(background, TO_OPPONENT))
    near = np.minimum(np.maximum(light, cv2.erode(usual, disc(1))), cv2.dilate(usual, disc(1)))
    change = light - usual - _SHIFTED * (near - usual)
    ratio = (light + 4) / (np.abs(usual) + 4)
    shade = ratio.clip(_DARKEST_GREY_SHADOW if grey else _DARKEST_SHADOW, 1)
    colour = (red - shade * usual_red) ** 2 + (green - shade * usual_green) ** 2
    if not shadows:
        rough = cv2.blur(np.abs(ratio - cv2.blur(ratio, (5, 5))), (5, 5))
        pardon = _SHADOW_PARDON / (1 + (rough / _SHADOW_GRAIN) ** 2)
        change += pardon * np.minimum((1 - shade) * usual, np.abs(change))
    relative = (_RELATIVE * usual) ** 2
    return np.asarray(
        change**2 / (noise[0] + floor**2 * (relative + _LEAST_LIGHT**2))
        + colour / (noise[1] + relative / 4 + _LEAST_COLOUR**2)
    )


def segment(squares: np.ndarray, sensitivity: float, *, small: bool = False) -> np.ndarray:
    """The foreground: weak evidence counts only when joined to strong, and small holes fill.

    With ``small``, a few pixels are enough if their evidence is very strong.
    """
    odds = squares * np.float32((sensitivity / _THRESHOLD) ** 2)
    evidence = odds / (1 + odds)
    smooth, seeds = blur(evidence, _SMOOTHING), blur(evidence, _SEED_SMOOTHING) > _STRONG
    if small:
        seeds |= smooth > _CERTAIN
    mask: np.ndarray = connected_to(smooth > _WEAK, seeds).view(np.uint8)
    mask = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, disc(_GAP))
    outlines, family = cv2.findContours(mask, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    areas = [cv2.contourArea(outline) for outline in outlines]
    for number, outline in enumerate(outlines):
        around = family[0, number, 3]
        if around >= 0 and areas[number] < min(_HOLE * areas[around], mask.size / 200):
            cv2.fillPoly(mask, [outline], 1)
    return mask.view(bool)
