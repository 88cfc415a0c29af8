"""Decides which of an image's marks are dust or cracks, and which belong to the scene."""

import cv2
import numpy as np

from restoration.media.filters import dilate, resize
from restoration.steps.inpaint.marks import LEAST_CONTRAST, Marks, chain_lengths, measure_marks

_WORKING_WIDTH = 9  # pixels; every scan is resized so that its widest mark has this width
_SMALL_SIDE = 600  # pixels; nothing is enlarged beyond this, for speed
_SPECK_LENGTH = 3.0  # widths; a longer mark is a crack
_ROW_LENGTH = 4.5  # widths; specks in a longer row are teeth or beads
_SPECK_SALIENCE, _LIKE_SPECK_SALIENCE = 5.0, 1.8  # the white of an eye reaches 1.5
_CRACK_SALIENCE, _BRANCH_SALIENCE = 6.0, 3.5
_OPAQUE = 0.5
_ISOLATED, _HALF_ISOLATED = 0.6, 0.2
_MOST_HALO = 0.3
_CALM = 0.07  # of the crowding; a busier scene has glints and thin parts of its own
_SLENDER = 16  # length over thickness; a stubbier mark may be a collar or a cuff
_RAGGED = 0.2  # of the straightness; no rim or wire wanders so much
_DUSTY_COUNT, _DUSTY_SHARE = 10, 0.2  # certain specks, and their share of the opaque marks


def find_blemishes(
    levels: np.ndarray, width: float, sensitivity: float, *, cracks: bool, dark: bool
) -> np.ndarray:
    """The mask of specks, and perhaps cracks, up to ``width`` pixels wide in uint8 RGB levels."""
    scale = min(_WORKING_WIDTH / width, max(1.0, _SMALL_SIDE / min(levels.shape[:2])), 2.25)
    rows, columns = (max(1, round(side * scale)) for side in levels.shape[:2])
    if scale > 1:
        small = cv2.resize(levels, (columns, rows), interpolation=cv2.INTER_CUBIC)
    else:
        small = resize(levels, (rows, columns))
    # Damage is nearly white or black, so it shows in every channel, and a coloured detail does not.
    image = 255 - small.max(2) if dark else small.min(2)
    width, least = width * scale, LEAST_CONTRAST / sensitivity
    marks = measure_marks(image, width, least)
    wanted = _specks(marks, width, sensitivity, dark)
    if cracks:
        wanted |= _cracks(marks, width, sensitivity)
    wanted &= marks.contrast > least
    mask = wanted[marks.labels]
    mask |= marks.fringe & dilate(mask, round(width / 3))
    mask = dilate(mask, max(1, round(scale)))
    return resize(mask.view(np.uint8) * np.uint8(255), levels.shape) > 100


def _specks(marks: Marks, width: float, sensitivity: float, dark: bool) -> np.ndarray:
    """Those that are certain and, if there are many of them, others that are as light."""
    salience, opaque = marks.salience * sensitivity, marks.opacity > _OPAQUE
    in_row = chain_lengths(marks, opaque, width) > _ROW_LENGTH
    possible = (marks.length <= _SPECK_LENGTH) & ~marks.enclosed
    doubt = np.where(in_row | ~opaque, 1.5, 1)
    certain = possible & (marks.isolation > _ISOLATED) & (salience > doubt * _SPECK_SALIENCE)
    if dark:  # nostrils and the corners of a mouth are as black as dust, but fade at their edges
        return np.asarray(certain & (marks.halo < _MOST_HALO / 2))
    examples = certain & opaque & ~in_row
    if examples.sum() < max(_DUSTY_COUNT, _DUSTY_SHARE * opaque.sum()):
        return np.asarray(certain & (salience > doubt * _SPECK_SALIENCE * marks.crowding / _CALM))
    alike = opaque & (marks.level > np.quantile(marks.level[examples], 0.05))
    distinct = (marks.isolation > _HALF_ISOLATED) & (marks.halo < _MOST_HALO) & ~in_row
    return np.asarray(certain | (possible & alike & distinct & (salience > _LIKE_SPECK_SALIENCE)))


def _cracks(marks: Marks, width: float, sensitivity: float) -> np.ndarray:
    """Long, thin and ragged marks need the least salience; so do those that continue a crack."""
    length_gain = np.clip(marks.length / 6, 1, 5) ** 0.4
    thinness_gain = np.sqrt(0.5 / marks.thickness.clip(0.2))
    straight_loss = 1 + (marks.straightness - 0.4).clip(0)
    salience = marks.salience * sensitivity * length_gain * thinness_gain / straight_loss
    # A hairline is faint because it is blurred; a broad faint line is a reflection.
    salience *= np.where(marks.thickness > 0.25, (marks.opacity / 0.7).clip(0, 1), 1)
    framed = marks.enclosed & (marks.thickness > 0.4)  # teeth, or a window's bars
    hairline = marks.length > np.maximum(_SPECK_LENGTH / 2, 10 * marks.thickness)
    possible = (hairline | (marks.length > _SPECK_LENGTH)) & (marks.halo < _MOST_HALO) & ~framed
    busy = (marks.crowding / _CALM - 1).clip(0) * (marks.straightness / _RAGGED).clip(0, 1)
    stubby = (_SLENDER * marks.thickness / marks.length).clip(1)
    certain = possible & (salience > _CRACK_SALIENCE * (1 + busy) * stubby)
    near = np.zeros_like(certain)
    near[marks.labels[dilate(certain[marks.labels], round(width))]] = True
    return np.asarray(certain | (possible & near & (salience > _BRANCH_SALIENCE)))
