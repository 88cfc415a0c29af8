"""Finds the sets of a batch among files and folders."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from restoration.base.errors import InputError
from restoration.base.threads import parallel_map
from restoration.io.clips import open_clip
from restoration.io.containers import VIDEO_SUFFIXES
from restoration.io.images import IMAGE_SUFFIXES
from restoration.io.listing import prefer_raw
from restoration.io.manifest import read_inputs, read_manifest
from restoration.io.shoots import contents, is_folder
from restoration.steps.spec import Spec

# The files that are a whole set by themselves. Steps that take frames stack those of a folder.
_ONE_FILE = {
    "image": IMAGE_SUFFIXES,
    "cube": {".hdr", ".tif", ".tiff", ".mat", ".npy", ".npz", ".zip"},
    "matrix": {".npy", ".npz", ".mat", ".csv"},
}
_STACK_FILES = VIDEO_SUFFIXES | {".zip"}
_DEEPEST = 3  # a card has DCIM/100CANON; deeper than this is more likely a loop of links


@dataclass(frozen=True)
class Set:
    """The inputs of one run, its own side files, and the name of its output folder.

    ``fault`` says why the inputs could not be told apart into sets.
    """

    name: str
    inputs: tuple[Path, ...]
    files: Mapping[str, Path]
    fault: str = ""


def find_sets(spec: Spec, paths: Sequence[Path], output: Path) -> list[Set]:
    """The sets in these files and folders, with distinct names. Earlier output is passed over."""
    paths, output = [path.absolute() for path in paths], output.resolve()
    folders = [path for path in paths if is_folder(path)]
    sets = list(_among(spec, [path for path in paths if path not in folders], None))
    for folder in folders:
        sets += _within(spec, folder, output, 0, frozenset())
    if not sets:
        raise InputError(f"{paths[0]} holds nothing that {spec.name} can work on.")
    return _named(sets, output)


def _named(sets: list[Set], output: Path) -> list[Set]:
    """A folder of results stays with the inputs that it was made from, whatever else is found."""
    earlier = {f.name: read_inputs(f) for f in contents(output)[0]} if output.is_dir() else {}
    owners = {path: name for name, inputs in earlier.items() for path in inputs}
    names: dict[int, str] = {}
    for index, each in enumerate(sets):
        own = [owners[path] for path in each.inputs if path in owners]
        if free := [name for name in own if name not in names.values()]:
            names[index] = free[0]
    used = {name.casefold() for name in owners.values()}  # file systems may ignore case
    for index, each in enumerate(sets):
        base = each.name.strip(". ") or "set"
        offers = itertools.chain([base], (f"{base}-{number}" for number in itertools.count(2)))
        name = names.setdefault(index, next(n for n in offers if n.casefold() not in used))
        used.add(name.casefold())
    return [replace(each, name=names[index]) for index, each in enumerate(sets)]


def _within(
    spec: Spec, folder: Path, output: Path, depth: int, results: frozenset[Path]
) -> Iterator[Set]:
    folders, files = contents(folder)
    if depth:
        earlier = read_manifest(folder)
        results |= {folder / name for name in earlier.outputs | earlier.left}
    yield from _among(spec, [path for path in files if path not in results], folder)
    for inner in folders if depth < _DEEPEST else ():
        if inner.resolve() != output:
            yield from _within(spec, inner, output, depth + 1, results)


def _among(spec: Spec, files: list[Path], folder: Path | None) -> Iterator[Set]:
    """``mask.png`` is a side file of every set here, and ``photo-mask.png`` of ``photo.jpg``."""
    single = _ONE_FILE.get(spec.takes, _STACK_FILES)
    if spec.or_frames and (folder is None or not _has_images(spec, files)):
        single = single | VIDEO_SUFFIXES
    sides = _side_files(spec, files, [path for path in files if path.suffix.lower() in single])
    taken = {path for own in sides.values() for path in own.values()}
    files, shared = [path for path in prefer_raw(files) if path not in taken], sides.get("", {})
    for path in files:
        if path.suffix.lower() in single:
            yield Set(path.stem, (path,), shared | sides.get(path.stem, {}))
    images = [path for path in files if path.suffix.lower() in IMAGE_SUFFIXES - single]
    if images and spec.takes == "frames":
        try:
            groups = _groups(spec, images) if spec.sets else [images]
        except InputError as error:  # the rest of its bracket would pass for a whole one
            name = images[0].parent.name
            yield Set(name, tuple(images), shared, f"In the folder {name}, {error}")
            return
        for group in groups:
            whole = folder is not None and len(groups) == 1
            yield Set(folder.name if folder and whole else group[0].stem, tuple(group), shared)


def _has_images(spec: Spec, files: list[Path]) -> bool:
    """Other than side files. A camera's videos among its photographs are passed over."""
    images = (path for path in files if path.suffix.lower() in IMAGE_SUFFIXES)
    return any(not any(side.is_called(path) for side in spec.files) for path in images)


def _groups(spec: Spec, images: list[Path]) -> list[list[Path]]:
    clips = dict(zip(images, parallel_map(open_clip, images), strict=True))
    return list(spec.load("sets").group(clips))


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
