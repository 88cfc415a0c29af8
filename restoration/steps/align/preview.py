"""A preview of a long stack: each frame is aligned to the reference alone, when it is looked at."""

from collections.abc import Sequence

import numpy as np

from restoration.media.clip import Clip
from restoration.media.derived import Rendered
from restoration.media.strokes import Stroke
from restoration.media.warps import warp_window
from restoration.media.window import Window
from restoration.steps.align.register import first_reference, pairwise
from restoration.steps.align.settings import AlignSettings
from restoration.steps.result import Layer, Result


def preview(clip: Clip, settings: AlignSettings, strokes: Sequence[Stroke]) -> Result[None]:
    """It has no merge and no weights, which need every frame."""
    reference = first_reference(settings)
    matrix_of = pairwise(clip[reference], clip.infos[reference], settings, strokes)

    def aligned(index: int, window: Window) -> np.ndarray:
        return warp_window(clip[index], matrix_of(clip[index]), window)

    layers = {
        "input": Layer("Input", "before", clip),
        "aligned": Layer("Aligned", "after", Rendered(clip, aligned)),
    }
    return Result(layers, None, start_frame=int(reference == 0))
