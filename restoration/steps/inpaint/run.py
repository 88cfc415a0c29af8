"""The inpainting step."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any

from restoration.base.threads import together
from restoration.media.clip import Clip
from restoration.media.strokes import Stroke
from restoration.steps.context import Context, LazyFile
from restoration.steps.inpaint.settings import InpaintSettings
from restoration.steps.result import Result


def run(
    clip: Clip, settings: InpaintSettings, strokes: Sequence[Stroke], context: Context
) -> Result[Any]:
    """Fill an image, or a clip."""
    # Each loads only its own kernels, which takes about as long as decoding a large image.
    if len(clip) > 1:
        from restoration.steps.inpaint.clips.run import run_clip

        return run_clip(clip, settings, strokes, context)
    cache, file = context.cache, context.files.get("mask")
    with context.monitor.stage("Reading"):
        image, picture, mask = together(
            lambda: cache.get(clip.__getitem__, 0),
            lambda: import_module("restoration.steps.inpaint.picture"),
            lambda: file and cache.get(LazyFile.read, file),
        )
    result: Result[Any] = picture.run_picture(clip, image, mask, settings, strokes, context)
    return result
