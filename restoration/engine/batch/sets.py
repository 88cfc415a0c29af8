"""Finds the sets of a batch among files and folders."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from restoration.base.errors import InputError
from restoration.base.threads import parallel_map
from restoration.io.clips import open_clip
from restoration.io.containers import VIDEO_SUFFIXES
from restoration.io.images import IMAGE_SUFFIXES
from restoration.io.listing import prefer_raw
from restoration.io.manifest import REPORT_NAME
from restoration.io.shoots import contents, is_folder
from restoration.media.clip import Clip
from restoration.steps.spec import Spec

# The files that are a whole set by themselves. Steps that take frames stack those of a folder.
_ONE_FILE = {
    "image": IMAGE_SUFFIXES,
    "cube": {".hdr", ".tif", ".tiff", ".mat", ".npy"},
    "matrix": {".npy", ".mat", ".csv"},
}
_STACK_FILES = VIDEO_SUFFIXES | {".zip"}
_DEEPEST = 3  # a card has DCIM/100CANON; deeper than this is more likely a loop of links


@dataclass(frozen=True)
class Set:
    """The inputs of one run, its own side files, and the name of its output folder."""

    name: str
    inputs: tuple[Path, ...]
    files: Mapping[str, Path]


def find_sets(spec: Spec, paths: Sequence[Path], output: Path) -> list[Set]:
    """The sets in these files and folders, with distinct names. Earlier output is passed over."""
    paths, output = [path.absolute() for path in paths], output.resolve()
    folders = [path for path in paths if is_folder(path)]
    sets = list(_among(spec, [path for path in paths if path not in folders], None))
    for folder in folders:
        sets += _within(spec, folder, output, 0)
    if not sets:
        raise InputError(f"{paths[0]} holds nothing that {spec.name} can work on.")
    used: Counter[str] = Counter()
    for index, each in enumerate(sets):
        name = base = each.name.strip(". ") or "set"
        while used[name.casefold()]:  # file systems may ignore case
            used[base.casefold()] += 1
            name = f"{base}-{used[base.casefold()]}"
        used[name.casefold()] += 1
        sets[index] = replace(each, name=name)
    return sets


def _within(spec: Spec, folder: Path, output: Path, depth: int) -> Iterator[Set]:
    folders, files = contents(folder)
    if depth and any(path.name == REPORT_NAME for path in files):
        return
    yield from _among(spec, files, folder)
    for inner in folders if depth < _DEEPEST else ():
        if inner.resolve() != output:
            yield from _within(spec, inner, output, depth + 1)


def _among(spec: Spec, files: list[Path], folder: Path | None) -> Iterator[Set]:
    """``mask.png`` is a side file of every set here, and ``photo-mask.png`` of ``photo.jpg``."""
    single = _ONE_FILE.get(spec.takes, _STACK_FILES)
    sides = _side_files(spec, files, [path for path in files if path.suffix.lower() in single])
    taken = {path for own in sides.values() for path in own.values()}
    files, shared = [path for path in prefer_raw(files) if path not in taken], sides.get("", {})
    for path in files:
        if path.suffix.lower() in single:
            yield Set(path.stem, (path,), shared | sides.get(path.stem, {}))
    images = [path for path in files if path.suffix.lower() in IMAGE_SUFFIXES - single]
    if images and spec.takes == "frames":
        groups = _groups(spec, images) if spec.sets else [images]
        for group in groups:
            whole = folder is not None and len(groups) == 1
            yield Set(folder.name if folder and whole else group[0].stem, tuple(group), shared)


def _groups(spec: Spec, images: list[Path]) -> list[list[Path]]:
    """As the step groups them. An unreadable image is a group of its own."""
    clips = {p: clip for p, clip in zip(images, parallel_map(_opened, images), strict=True) if clip}
    groups = spec.load("sets").group(clips) if clips else []
    return [*groups, *([path] for path in images if path not in clips)]


def _opened(path: Path) -> Clip | None:
    try:
        return open_clip([path])
    except InputError:
        return None


def _side_files(spec: Spec, files: list[Path], wholes: list[Path]) -> dict[str, dict[str, Path]]:
    """By the stem of the whole set that they are named after, or "" if they serve every set."""
    sides: dict[str, dict[str, Path]] = {}
    for side in spec.files:
        stems = {whole.stem for whole in wholes if not side.is_called(whole)}
        claims: dict[str, list[Path]] = {}
        for path in files:
            if side.is_called(path) or path.stem.lower().rpartition(".")[2] == side.name:
                beginnings = {path.name[: gap.start()] for gap in re.finditer("[-_. ]", path.name)}
                owners = beginnings & stems
                # Where each image is a set, "gas-mask.jpg" is one unless there is a "gas.jpg".
                if owners or spec.takes == "frames" or path.stem.lower() == side.name:
                    claims.setdefault(max(owners, key=len, default=""), []).append(path)
        for owner, paths in claims.items():
            # An ENVI mask is a header and its data. Of any other rivals, none can be chosen.
            headers = [path for path in paths if path.suffix.lower() == ".hdr"]
            if len(chosen := headers or paths) == 1:
                sides.setdefault(owner, {})[side.name] = chosen[0]
    return sides
