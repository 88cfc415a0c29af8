"""Tells what each file is that a person adds to work in hand: input, side file, mask or recipe."""

import re
import zipfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from restoration.base.errors import InputError
from restoration.engine.masks import mask_stroke
from restoration.engine.recipe import read_recipe
from restoration.engine.request import Step
from restoration.io.clips import open_clip
from restoration.io.containers import VIDEO_SUFFIXES
from restoration.io.listing import entries_of, input_files, natural_key
from restoration.io.manifest import REPORT_NAME
from restoration.io.source import reading
from restoration.media.pixels import split_alpha, to_depth
from restoration.media.strokes import Stroke
from restoration.steps.spec import MASK_NAMES, Spec, name_matches

Keep = Callable[[Iterable[tuple[str, bytes]]], list[Path]]  # writes files, given names and contents

_CLUTTER = (".*", "thumbs.db", "desktop.ini")
_TEXT_SUFFIXES = (".lp", ".txt", ".csv")
_MOST_GREY = 0.05  # of a mask: its soft edges, or a JPEG's ringing
_NEAR = 24  # levels of 255 from black or white


@dataclass
class Dropped:
    """Files by what they are. ``remarks`` tell the user of any that became no input."""

    inputs: list[Path] = field(default_factory=list)
    files: dict[str, Path] = field(default_factory=dict)
    recipe: tuple[Step, ...] = ()
    strokes: list[Stroke] = field(default_factory=list)
    strays: list[Path] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def recognise(
    first: Spec, shown: Spec, paths: Sequence[Path], present: Sequence[Path], keep: Keep
) -> Dropped:
    """Sort files for a chain. Inputs go to its ``first`` step and the rest to the one ``shown``."""
    paths = [each for path in paths for each in _unpacked(shown, path, keep)]
    paths = [path for path in paths if not name_matches(path, _CLUTTER)] or paths
    found = Dropped()
    rest = [path for path in paths if not _take(found, shown, path, paths, present)]
    images = set(input_files(list({path.parent for path in rest}))) if first.takes_clip else ()
    found.inputs = [path for path in rest if path in images]
    if len(found.inputs) < (1 if first.single_input else 2):  # such as a video beside its cover
        videos = [path for path in rest if path.suffix.lower() in VIDEO_SUFFIXES]
        zipped = [path for path in rest if path in images or path.suffix.lower() == ".zip"]
        found.inputs = videos or zipped or rest
    found.strays += [path for path in rest if path not in found.inputs]
    if first.single_input and len(found.inputs) > 1:
        raise InputError(f"This task takes one file, but {len(found.inputs)} were given.")
    return found


def replaces(spec: Spec, present: Sequence[Path], found: Dropped) -> bool:
    """Whether new inputs cannot join those that are ``present``."""
    if not present or set(found.inputs) <= set(present):
        return False
    both = [*present, *found.inputs]
    if spec.takes == "cube":  # an ENVI header and its data may come one after the other
        return sorted(path.suffix.lower() == ".hdr" for path in both) != [False, True]
    one_at_a_time = spec.single_input or (spec.or_frames and len(present) == 1)
    return one_at_a_time or any(path.suffix.lower() in VIDEO_SUFFIXES for path in both)


def _unpacked(spec: Spec, path: Path, keep: Keep) -> list[Path]:
    """A zip is read where it is, unless it holds more than frames."""
    if not (spec.takes_clip and zipfile.is_zipfile(path)):
        return [path]
    patterns = (*MASK_NAMES, "*.json", *(each for side in spec.files for each in side.patterns))
    with reading(path.name):
        entries = sorted(entries_of(path), key=lambda entry: natural_key(entry.name))
        names = [Path(entry.name) for entry in entries]
        if not any(name_matches(name, patterns) or _brush_in(spec, name) for name in names):
            return [path]
        return keep((entry.name, entry.read()) for entry in entries)


def _take(
    found: Dropped, spec: Spec, path: Path, among: Sequence[Path], present: Sequence[Path]
) -> bool:
    """Note a file that is no input, and say whether it is one of those."""
    suffix, holding = path.suffix.lower(), {side.holds: side for side in spec.files}
    alone = len(among) == 1
    side = next((side for side in spec.files if side.is_called(path)), None)
    if suffix == ".json":
        side = holding.get("json")
        try:
            recipe = read_recipe(path)
        except InputError:
            if alone and side is None:
                raise
            side = side if alone or (side and side.name in path.stem.lower()) else None
        else:
            side = None
            if alone or path.name != REPORT_NAME:  # among other files, it is an earlier result
                found.recipe = recipe
                found.remarks.append(f"{path.name} was loaded as a recipe.")
                return True
    elif suffix in _TEXT_SUFFIXES:
        side = side or (holding.get("lights") if alone else None)
        if alone and side is None:
            raise InputError(f"{path.name} is not a file that {spec.title} takes.")
    elif (painted := _brush_in(spec, path)) and _is_two_valued(path):
        found.strokes.append(mask_stroke(spec, *painted, path))
        found.remarks.append(f"{path.name} was loaded as a painted mask.")
        return True
    elif _is_mask(spec, path, among, present):
        side = holding.get("mask")
        if alone and side is None:
            raise InputError(f"{path.name} is a mask; choose its brush under Painted masks.")
    else:
        return False
    if side is None or side.name in found.files:
        found.strays.append(path)
    else:
        found.files[side.name] = path
        found.remarks += [f"{path.name} was taken as the {side.label.lower()}."] * alone
    return True


def _brush_in(spec: Spec, path: Path) -> tuple[str, int | None] | None:
    """The brush and frame of a mask that the app saved, perhaps numbered by the browser."""
    for brush in spec.brushes:
        frame = r"-(\d+)" if brush.per_frame else "()"
        if match := re.fullmatch(rf"{brush.name}{frame}( ?\(\d+\))?", path.stem):
            return brush.name, int(match[1]) if brush.per_frame else None
    return None


def _is_mask(spec: Spec, path: Path, among: Sequence[Path], present: Sequence[Path]) -> bool:
    """A name is not proof, since a photograph may be of a mask; nor is being black and white."""
    named, takes_one = name_matches(path, MASK_NAMES), any(f.holds == "mask" for f in spec.files)
    alone = len(among) == 1
    if named and takes_one and sum(name_matches(each, MASK_NAMES) for each in among) == 1:
        fits = bool(present) and (not spec.takes_clip or _same_size(path, present[0]))
        if fits or not alone:
            return True
    if named or not spec.takes_clip:
        return bool(named or (alone and present)) and _is_two_valued(path)
    candidate = bool(alone and present) and _same_size(path, present[0])
    return candidate and _is_two_valued(path) and not _is_two_valued(present[0])


def _same_size(path: Path, other: Path) -> bool:
    try:
        return open_clip([path]).whole == open_clip([other]).whole
    except InputError:
        return False


def _is_two_valued(path: Path) -> bool:
    """Whether a file is one image in black and white, or marks on a clear layer."""
    try:
        clip = open_clip([path])
        if len(clip) > 1 or clip.infos[0].linear:
            return False
        colour, alpha = split_alpha(clip[0][::2, ::2])
    except InputError:
        return False
    if alpha is not None and (alpha == 0).mean() > 0.5 and name_matches(path, MASK_NAMES):
        return True
    levels = to_depth(colour, np.uint8)
    return bool(
        ((levels > _NEAR) & (levels < 255 - _NEAR)).mean() < _MOST_GREY and _is_grey(levels)
    )


def _is_grey(levels: np.ndarray) -> bool:
    return levels.ndim == 2 or np.ptp(levels, axis=2).max() <= _NEAR
