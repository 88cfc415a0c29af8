"""What the user's strokes say of each frame, once later ones have overruled earlier ones."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from restoration.media.strokes import Stroke, paint
from restoration.steps.hdr.bracket import Bracket


class Choices(NamedTuple):
    """N x h x w masks. At each pixel at most one frame is taken, and some frame is allowed."""

    take: np.ndarray
    never: np.ndarray


def read_strokes(strokes: Sequence[Stroke], bracket: Bracket, present: np.ndarray) -> Choices:
    """From strokes on the reference's grid, and where each frame is ``present`` on it."""
    take, never = np.zeros((2, *present.shape), bool)
    erased: dict[tuple[str, int], np.ndarray] = defaultdict(lambda: np.zeros_like(take[0]))
    for (brush, frame, erase), group in groupby(
        strokes[::-1], lambda s: (s.brush, s.frame, s.erase)
    ):
        shapes = [replace(stroke, erase=False) for stroke in group]
        area = paint(shapes, brush, bracket.working, frame=frame)
        for index, given in enumerate(bracket.order):
            if erase and frame in (None, given):
                erased[brush, index] |= area
            elif frame == given and brush == "take":
                take[index] |= area & ~(erased[brush, index] | never[index] | take.any(0))
            elif frame == given:
                spare = np.delete(present & ~never, index, 0).any(0)
                never[index] |= area & spare & ~(erased[brush, index] | take[index])
    return Choices(take & present, never)
