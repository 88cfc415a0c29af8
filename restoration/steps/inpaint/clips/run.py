"""The inpainting step on a clip."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from restoration.base.errors import InputError
from restoration.media.clip import Clip, spaced
from restoration.media.comparison import Comparison, frame_pairs, frame_sample, peak_of
from restoration.media.cuts import find_cuts
from restoration.media.derived import MAP, Rendered, finite
from restoration.media.excerpt import between
from restoration.media.strokes import Stroke, numbered
from restoration.media.window import Window
from restoration.steps.context import EARLIER_MASKS, Context, LazyFile
from restoration.steps.inpaint.clips.fit import Fills, fill_clip
from restoration.steps.inpaint.clips.masks import (
    Marks,
    MaskAt,
    Masks,
    one_a_frame,
    survey,
    with_fringe,
)
from restoration.steps.inpaint.clips.regions import smoothly_filled
from restoration.steps.inpaint.clips.tracking import BRUSH, Track, track
from restoration.steps.inpaint.settings import InpaintSettings
from restoration.steps.result import Layer, Result, restored_clip

_NOTHING = "Nothing is marked yet: paint what is to go, or give a mask."
_MUCH_UNSEEN, _MUCH_OF_A_FRAME = 0.1, 0.5  # shares of the masked pixels that deserve a warning


def run_clip(
    source: Clip, settings: InpaintSettings, strokes: Sequence[Stroke], context: Context
) -> Result[None]:
    """Fill a clip. The viewer counts the chosen frames; files are numbered as in the input."""
    cache, monitor, shelf = context.cache, context.monitor, context.shelf
    _refuse_still_tools(source, settings, strokes)
    clip = cache.get(_chosen, source, settings.start, settings.end)
    file, earlier = context.files.get("mask"), context.files.get(EARLIER_MASKS)
    strokes = numbered(strokes, clip.numbers)
    fill = tuple(stroke for stroke in strokes if stroke.brush == "fill")
    keys, notes = _keys(clip, file, settings.track, strokes, context)
    given = source, clip, None if settings.track is not None else file, earlier, fill, settings.grow
    marks, followed = cache.get(_marks, *given), None
    if keys:
        context.preview(partial(_preview, marks))
        cuts = context.stage("Finding cuts", find_cuts, cache.get(finite, clip), monitor)
        followed = context.stage("Following", track, clip, keys, tuple(cuts), shelf, monitor)
        marks = cache.get(_with_track, marks, followed)
        notes += _lost(clip, followed)
    context.preview(partial(_preview, marks))
    masks = context.stage("Reading the masks", survey, marks, shelf, monitor)
    if masks.areas.min() == masks.ever.size:
        name = f"The mask {file.name}" if file else "The mask"
        raise InputError(f"{name} covers all of every frame, so nothing is left to fill from.")
    fills = context.stage("Filling", fill_clip, clip, masks, shelf, monitor)
    return _result(clip, masks, fills, followed, settings, notes)


def _refuse_still_tools(clip: Clip, settings: InpaintSettings, strokes: Sequence[Stroke]) -> None:
    asked = {
        "Finding damage (--find)": settings.find != "nothing",
        "Salt and pepper (--impulse)": settings.impulse,
        "The whole-picture model": settings.method != "patches",
        "The heal brush": any(stroke.brush == "heal" for stroke in strokes),
    }
    for tool in (tool for tool, used in asked.items() if used):
        raise InputError(
            f"{tool} works on one picture, but {clip.infos[0].name} is the first of {len(clip)}."
        )


def _chosen(source: Clip, start: float | None, end: float | None) -> Clip:
    clip = between(source, start, end)
    if len(clip) < 2:
        raise InputError(
            f"The range leaves only {clip.infos[0].name}; at least two frames are needed."
        )
    clip.require_same_size()
    first = clip.infos[0]
    for info in clip.infos:
        if (info.dtype, info.channels) != (first.dtype, first.channels):
            raise InputError(f"{info.name} differs from {first.name} in its bit depth or channels.")
    return clip


def _keys(
    clip: Clip,
    file: LazyFile | None,
    frame: int | None,
    strokes: Sequence[Stroke],
    context: Context,
) -> tuple[tuple[Stroke, ...], list[str]]:
    """The strokes to follow, each on one frame of the clip; and a warning of any others."""
    first, last = clip.numbers[0], clip.numbers[-1]
    keys = [replace(s, span=s.span or (first, first)) for s in strokes if s.brush == BRUSH]
    if frame is not None:
        if file is None:
            raise InputError(f"--track needs a --mask that marks the object in frame {frame}.")
        if frame not in clip.numbers:
            raise InputError(
                f"The mask {file.name} is for frame {frame}, but the frames are {first} to {last}."
            )
        keys.insert(0, replace(context.cache.get(_as_stroke, file), span=(frame, frame)))
    inside = tuple(key for key in keys if key.span and key.span[0] in clip.numbers)
    outside = "An object that was painted outside the range is not followed; paint it within."
    return inside, [outside] * (len(inside) < len(keys))


def _as_stroke(file: LazyFile) -> Stroke:
    mask = file.read()
    if not isinstance(mask, np.ndarray):
        raise InputError(f"{file.name} holds {len(mask)} masks, but --track follows just one.")
    if not mask.any():
        raise InputError(f"The mask {file.name} is all black, so there is nothing to follow.")
    return Stroke.from_mask(BRUSH, mask, source=file.name)


def _marks(
    source: Clip,
    clip: Clip,
    file: LazyFile | None,
    earlier: LazyFile | None,
    strokes: tuple[Stroke, ...],
    grow: int,
) -> Marks:
    fixed, changing = None, []
    if file and isinstance(content := file.read(), np.ndarray):
        fixed = content
    elif file:
        changing.append(one_a_frame(content, file.name, source, clip))
    if earlier:
        found = one_a_frame(earlier.read(), earlier.name, source, clip)
        changing.append(lambda index: with_fringe(found(index) > 127))
    return Marks(clip, fixed, tuple(changing), strokes, grow)


def _with_track(marks: Marks, followed: Track) -> Marks:
    return replace(marks, changing=(*marks.changing, followed))


def _lost(clip: Clip, followed: Track) -> list[str]:
    if not followed.lost:
        return []
    names = " and ".join(clip.infos[index].name for index in sorted(followed.lost)[:2])
    return [f"The object was lost at {names}; paint it again there, and it is followed on."]


def _layers(clip: Clip, mask: MaskAt, frame: Callable[[int], np.ndarray]) -> dict[str, Layer]:
    return {
        "input": Layer("Input", "before", clip),
        "result": Layer("Result", "after", Rendered(clip, lambda at, part: part.cut(frame(at)))),
        "weights": Layer("Mask", "weights", _drawn(clip, lambda index: ~mask(index))),
    }


def _drawn(clip: Clip, mask: MaskAt) -> Clip:
    def render(index: int, window: Window) -> np.ndarray:
        return window.shrink(mask(index)[window.slices] * np.uint8(255))

    return Rendered(clip, render, **MAP)


def _preview(marks: Marks) -> Result[None]:
    """Each frame on its own, with its holes filled smoothly."""
    clip = finite(marks.clip)
    return Result(_layers(clip, marks, lambda at: smoothly_filled(clip[at], marks(at))), None)


def _result(
    clip: Clip,
    masks: Masks,
    fills: Fills,
    followed: Track | None,
    settings: InpaintSettings,
    notes: list[str],
) -> Result[None]:
    def frame(index: int) -> np.ndarray:
        if not masks.areas[index]:
            return clip[index]
        image, (box, hole) = clip[index].copy(), masks.part(index)
        np.atleast_3d(image)[box][hole] = fills.values[index][0]
        return image

    layers, used = _layers(clip, masks.__getitem__, frame), _drawn(clip, masks.__getitem__)
    layers["fill"] = Layer("Mask", "mask", used)
    files = restored_clip(layers["result"].clip, settings.codec)
    if followed:
        layers[BRUSH] = Layer("Followed", "mask", _drawn(clip, followed))
        files["masks/NNNN.png"] = used
    count = int(masks.areas.sum())
    return Result(
        layers,
        None,
        lambda _: files,
        partial(_compare, clip, layers["result"].clip, masks),
        estimates={"frames": len(clip), "filled_pixels": count, "reach_frames": fills.reach},
        metrics={
            "filled_share": count / masks.ever.size / len(clip),
            "unseen_share": round(float(fills.unseen.sum() / max(count, 1)), 4),
        },
        warnings=(*notes, *(_unsupported(clip, masks, fills) if count else [_NOTHING])),
        repaired=lambda index: float(masks.areas[index] / masks.ever.size),
        invitation="" if count else _NOTHING,
    )


def _unsupported(clip: Clip, masks: Masks, fills: Fills) -> list[str]:
    share, worst = fills.unseen.sum() / masks.areas.sum(), int(fills.unseen.argmax())
    if share < _MUCH_UNSEEN and fills.unseen[worst] < _MUCH_OF_A_FRAME * masks.areas.max():
        return []
    return [
        f"No frame nearby shows {share:.0%} of what the mask hides, most of all in "
        f"{clip.infos[worst].name}; that part was made up from its surroundings."
    ]


def _compare(clip: Clip, restored: Clip, masks: Masks, truth: Clip | None) -> Comparison:
    marked = np.flatnonzero(masks.areas)
    if not len(marked):
        return Comparison("Nothing has been filled.")
    if truth is None:
        return Comparison("What a clip's masks hide can only be scored against a truth.")
    some = marked[spaced(len(marked), len(frame_sample(clip)[0]))].tolist()
    pairs = frame_pairs(restored, truth, clip, lambda index, _: masks[index], some)
    basis = f"Inside the masks of {len(some)} frames, against {truth.infos[0].name}."
    return Comparison(basis, pairs, peak_of(truth))
