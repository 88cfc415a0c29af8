"""Mask files as strokes of a brush, so that every task takes them and recipes hold them."""

from collections.abc import Iterable
from pathlib import Path

from restoration.base.errors import InputError
from restoration.engine.task import Task
from restoration.io.clips import open_clip
from restoration.io.masks import read_mask, wrong_size
from restoration.media.strokes import Stroke, bitmap_stroke


def mask_stroke(task: Task, brush: str, frame: int | None, path: Path) -> Stroke:
    """The stroke that paints wherever a mask file is not black."""
    brushes = {each.name: each for each in task.brushes}
    if brush not in brushes:
        raise InputError(f"There is no brush called {brush!r}; choose from {', '.join(brushes)}.")
    if brushes[brush].per_frame and frame is None:
        raise InputError(f"The brush {brush} needs a frame, as in {brush}:0={path.name}.")
    if not brushes[brush].per_frame and frame is not None:
        raise InputError(f"The brush {brush} speaks of all frames, so write {brush}={path.name}.")
    info = open_clip([path]).infos[0]
    return bitmap_stroke(brush, read_mask(path, info.width, info.height), frame, path.name)


def check_masks(strokes: Iterable[Stroke], width: int, height: int, frames: int) -> None:
    """Refuse a mask that was made for other inputs."""
    for stroke in strokes:
        if stroke.shape != "bitmap":
            continue
        if stroke.points != ((0, 0), (width - 1, height - 1)):
            across, down = (round(last) + 1 for last in stroke.points[-1])
            raise wrong_size(stroke.source, (across, down), (width, height))
        if stroke.frame is not None and stroke.frame >= frames:
            raise InputError(
                f"The mask {stroke.source} is for frame {stroke.frame}, "
                f"but the last frame is {frames - 1}."
            )
