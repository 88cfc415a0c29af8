"""Mask files as strokes of a brush, so that every task takes them and recipes hold them."""

from pathlib import Path

from restoration.base.errors import InputError
from restoration.io.clips import open_clip
from restoration.io.masks import read_mask
from restoration.media.strokes import Stroke
from restoration.steps.spec import Spec


def mask_stroke(spec: Spec, brush: str, frame: int | None, path: Path) -> Stroke:
    """The stroke that paints wherever a mask file is not black."""
    brushes = {each.name: each for each in spec.brushes}
    if brush not in brushes:
        raise InputError(f"There is no brush called {brush!r}; choose from {', '.join(brushes)}.")
    if brushes[brush].per_frame and frame is None:
        raise InputError(f"The brush {brush} needs a frame, as in {brush}:0={path.name}.")
    if not brushes[brush].per_frame and frame is not None:
        raise InputError(f"The brush {brush} applies to all frames, so write {brush}={path.name}.")
    whole = open_clip([path]).whole
    return Stroke.from_mask(brush, read_mask(path, whole.width, whole.height), frame, path.name)
