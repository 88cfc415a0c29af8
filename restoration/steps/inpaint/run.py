"""The inpainting step."""

from collections.abc import Sequence
from typing import Any

from restoration.media.clip import Clip
from restoration.media.strokes import Stroke
from restoration.steps.context import Context
from restoration.steps.inpaint.clips.run import run_clip
from restoration.steps.inpaint.settings import InpaintSettings
from restoration.steps.result import Result


def run(
    clip: Clip, settings: InpaintSettings, strokes: Sequence[Stroke], context: Context
) -> Result[Any]:
    """Fill an image, or a clip."""
    if len(clip) > 1:
        return run_clip(clip, settings, strokes, context)
    # Most clips do without its kernels, which take long to load.
    from restoration.steps.inpaint.picture import run_picture

    return run_picture(clip, settings, strokes, context)
