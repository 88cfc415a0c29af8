"""Which files the user means by a list of files, a folder or a zip."""

import io
import re
import zipfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path, PurePosixPath
from typing import BinaryIO, TypeVar

from restoration.base.errors import InputError
from restoration.io.containers import VIDEO_SUFFIXES
from restoration.io.images import IMAGE_SUFFIXES, RAW_SUFFIXES, format_of
from restoration.io.limits import MAX_ZIP_ENTRY_BYTES, check_frames
from restoration.io.manifest import read_manifest
from restoration.io.source import Source, file_source, reading

Named = TypeVar("Named", Path, Source)

_ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
# What cameras, editors and file managers leave beside images.
_COMPANION_SUFFIXES = frozenset({".aae", ".dop", ".lrv", ".pp3", ".thm", ".xmp"})
_COMPANION_NAMES = frozenset({"__macosx", "desktop.ini", "thumbs.db", ".ds_store"})


def natural_key(name: str) -> tuple[list[str | int], str, str]:
    """Sorts ``2.png`` before ``2 (1).png`` and ``10.png``, whatever the case of letters."""
    suffix = _suffix(name) if _suffix(name) in IMAGE_SUFFIXES else ""
    parts = re.split(r"(\d+)", name[: len(name) - len(suffix)].casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], suffix, name


def list_sources(paths: Sequence[Path], without: Sequence[Path] = ()) -> list[Source]:
    """The files in the order given, with each folder or zip replaced by its images.

    A zip with no image may hold one video. The files ``without``, such as a mask, are no frames.
    """

    def others(files: Sequence[Path]) -> Sequence[Path]:
        return [file for file in files if not (without and file.resolve() in apart)] or files

    sources, apart = [], {path.resolve() for path in without}
    for path in others([path for path in paths if not _is_companion(path.name)] or paths):
        if path.is_dir():
            sources += _images_among(
                str(path), [file_source(file) for file in others(_inputs_in(path))]
            )
            continue
        source = file_source(path)
        with reading(source.name):
            zipped = source.read(4) in (b"PK\x03\x04", b"PK\x05\x06")
            sources += _in_zip(source.name, entries_of(path)) if zipped else [source]
    return sources


def input_files(paths: Sequence[Path]) -> list[Path]:
    """The files on disk that these inputs stand for."""
    files = [path for path in paths if path.is_file()]
    for folder in filter(Path.is_dir, paths):
        files += [file for file in _inputs_in(folder) if _is_image(file_source(file))]
    return files


def prefer_raw(files: Sequence[Named]) -> list[Named]:
    """Leave out the namesakes of RAW files: a camera set to RAW + JPEG saves each shot twice."""
    raw = {_stem(file.name) for file in files if _suffix(file.name) in RAW_SUFFIXES}
    return [f for f in files if _suffix(f.name) in RAW_SUFFIXES or _stem(f.name) not in raw]


def _inputs_in(folder: Path) -> list[Path]:
    """Results that were saved beside the inputs do not join them on the next run."""
    files, earlier = _files_in(folder), read_manifest(folder)
    results = earlier.outputs | earlier.left
    others = [file for file in files if file.name not in results]
    return others if any(_suffix(file.name) in IMAGE_SUFFIXES for file in others) else files


def _is_companion(name: str) -> bool:
    name = name.lower()
    return name.startswith("._") or name in _COMPANION_NAMES or _suffix(name) in _COMPANION_SUFFIXES


def _is_ignored(name: str) -> bool:
    return (name.startswith(".") and name not in (".", "..")) or _is_companion(name)


def _suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def _files_in(folder: Path) -> list[Path]:
    with reading(str(folder)):
        return [path for path in folder.iterdir() if not _is_ignored(path.name) and path.is_file()]


def entries_of(path: Path) -> list[Source]:
    """The files in a zip, to be unpacked in memory: their names are not safe as paths."""
    archive = zipfile.ZipFile(path)  # closes when the last of its sources is dropped
    check_frames(path.name, len(archive.infolist()))
    sources = []
    for entry in archive.infolist():
        name = entry.filename.replace("\\", "/")
        if name.endswith("/") or any(map(_is_ignored, name.split("/"))):
            continue
        check_packing(path.name, entry)
        if entry.file_size > MAX_ZIP_ENTRY_BYTES:
            limit = MAX_ZIP_ENTRY_BYTES // 2**30
            raise InputError(f"{name} in {path.name} is larger than the limit of {limit} GiB.")
        sources.append(Source(name, partial(_open_entry, archive, entry)))
    return sources


def check_packing(name: str, entry: zipfile.ZipInfo) -> None:
    """Refuse an entry of the zip called ``name`` that is locked, or packed in an unknown way."""
    if entry.flag_bits & 1:
        raise InputError(f"{name} is protected by a password.")
    if entry.compress_type not in _ZIP_METHODS:
        method = zipfile.compressor_names.get(entry.compress_type, "an unknown method")  # type: ignore[attr-defined]
        raise InputError(f"{name} is packed with {method}, which cannot be read; unpack it.")


def _in_zip(name: str, entries: list[Source]) -> list[Source]:
    videos = [entry for entry in entries if _suffix(entry.name) in VIDEO_SUFFIXES]
    pictures = any(_suffix(entry.name) in IMAGE_SUFFIXES for entry in entries)
    return videos if videos and not pictures else _images_among(name, entries)


def _open_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> BinaryIO:
    return io.BytesIO(archive.read(entry))


def _is_image(source: Source) -> bool:
    """A file that is named like an image counts even if it is broken, so that it is reported."""
    return _suffix(source.name) in IMAGE_SUFFIXES or format_of(source) is not None


def _images_among(container: str, sources: list[Source]) -> list[Source]:
    check_frames(container, len(sources))
    images = list(filter(_is_image, prefer_raw(sources)))
    if not images:
        raise InputError(f"{container} holds no pictures.")
    return sorted(images, key=lambda source: natural_key(source.name))


def _stem(name: str) -> str:
    return name.rpartition(".")[0]
