"""Mask files as strokes of a brush, so that recipes hold them; and a brush's mask for a file."""

from pathlib import Path

import numpy as np

from restoration.base.errors import InputError
from restoration.engine.pipeline import Run
from restoration.io.clips import open_clip
from restoration.io.masks import read_mask
from restoration.media.strokes import Stroke, numbered, paint, regridded
from restoration.steps.spec import Brush, Spec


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


def mask_in_use(run: Run, brush: Brush, frame: int | None) -> np.ndarray:
    """Where the last step applies a brush, with whatever a file or a search has marked."""
    result, strokes = run.result, regridded(run.request.last.strokes, run.result.grids)
    if (layer := result.layers.get(brush.name)) and layer.role == "mask":
        return layer.clip[(frame or 0) if len(layer.clip) > 1 else 0] > 0
    if brush.timed and frame is not None:
        strokes, frame = numbered(strokes, result.input.numbers), result.input.numbers[frame]
    return paint(strokes, brush.name, result.whole, frame=frame)
