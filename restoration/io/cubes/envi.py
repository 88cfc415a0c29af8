"""ENVI: a text header beside a file of raw numbers."""

import math
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path, PurePosixPath

import numpy as np

from restoration.base.errors import InputError
from restoration.io.images import IMAGE_SUFFIXES
from restoration.io.limits import check_cube
from restoration.io.raster import read_numbers
from restoration.io.source import Source, file_source, reading
from restoration.io.text import decode_text
from restoration.media.data import Cube

_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
_AXES = {"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}  # of rows, columns and bands
_DATA_SUFFIXES = ("", *".img .dat .raw .bsq .bil .bip .bin .cube .envi .hyspex".split())
# What lies beside a cube under its name: previews, statistics, notes and copies in other formats.
_OTHER_SUFFIXES = IMAGE_SUFFIXES | frozenset(
    ".csv .enp .gz .json .log .mat .npy .npz .ovr .pdf .prj .roi .sta .txt .xml .zip".split()
)
_LONGEST_HEADER = 2**23


def parse_header(name: str, content: bytes) -> dict[str, str]:
    """The fields by their lower-case names. A value keeps its braces."""
    text = decode_text(content)
    lines = iter(re.split(r"\r\n|\r|\n", re.sub(r"=\s*\{", "= {", text.strip())))
    if not next(lines).strip().upper().startswith("ENVI"):
        raise InputError(f"{name} is not an ENVI header: it does not begin with ENVI.")
    fields = {}
    for line in lines:
        key, equals, value = (part.strip() for part in line.partition("="))
        if not equals or key.startswith(";"):
            continue
        parts = [value]
        while value.startswith("{") and "}" not in parts[-1]:
            more = next(lines, None)
            if more is None:
                raise InputError(f"{name} is cut short: the braces of {key!r} never close.")
            parts += [] if more.lstrip().startswith(";") else [more.rstrip()]
        fields[" ".join(key.lower().split())] = "\n".join(parts)
    return fields


def header_beside(data: Path) -> Path | None:
    """The header of a data file, named after its stem or its whole name."""
    with reading(data.name):
        present = {each.name.lower(): each for each in data.parent.iterdir() if each.is_file()}
    return present.get(f"{data.name.lower()}.hdr") or present.get(f"{data.stem.lower()}.hdr")


def envi_pair(path: Path) -> list[Path]:
    """If this is one of an ENVI pair, the files that are read with it."""
    header = path if path.suffix.lower() == ".hdr" else header_beside(path)
    if header is None or not header.is_file():
        return []
    if "ENVI" not in decode_text(file_source(header).read(64)).upper():
        return []
    return [header, *filter(None, [_data_beside(header)])]


def _data_beside(header: Path) -> Path | None:
    with reading(header.name):
        names = [each.name for each in header.parent.iterdir() if each.is_file()]
    return header.with_name(name) if (name := _data_name(header.name, names)) else None


def _data_name(header: str, names: Iterable[str]) -> str | None:
    """The header's namesake with a usual suffix, or else the only one that may hold raw numbers."""
    stem = header[: -len(".hdr")].lower()
    namesakes = {n[len(stem) :].lower(): n for n in names if n.lower().startswith(stem)}
    usual = [suffix for suffix in _DATA_SUFFIXES if suffix in namesakes]
    others = [s for s in namesakes if re.fullmatch(r"\.\w+", s) and s not in _OTHER_SUFFIXES]
    return namesakes[(usual or others)[0]] if usual or len(others) == 1 else None


def open_envi(header: Path, data: Path | None) -> Cube:
    """The data is looked for beside the header unless it is given."""
    source, data = file_source(header), data or _data_beside(header)
    return _read(source, file_source(data) if data else None)


def open_zipped_envi(name: str, entries: Sequence[Source]) -> Cube:
    """The one pair among the entries of the zip called ``name``."""
    by_name = {entry.name: entry for entry in entries}
    headers = [key for key in by_name if key.lower().endswith(".hdr")]
    if not headers:
        raise InputError(f"{name} holds no ENVI header; unpack a cube of any other kind.")
    if len(headers) > 1:
        raise InputError(f"{name} holds {len(headers)} ENVI headers: give one cube at a time.")
    data = _data_name(headers[0], by_name)
    return _read(by_name[headers[0]], by_name[data] if data else None)


def _read(header: Source, data: Source | None) -> Cube:
    name = header.name
    with reading(name):
        fields = parse_header(name, header.read(_LONGEST_HEADER))
    shape = tuple(_whole(name, fields, key) for key in ("lines", "samples", "bands"))
    kind, offset = _whole(name, fields, "data type"), _whole(name, fields, "header offset", 0)
    order = _whole(name, fields, "byte order", 0)
    interleave = _word(fields, "interleave").lower() or "bsq"
    guess = f"{name} states no interleave, so bsq was taken; if that is wrong, add bil or bip."
    if kind not in _TYPES:
        raise InputError(f"{name} has data type {kind}, which is not one of real numbers.")
    if interleave not in _AXES or order > 1:
        raise InputError(
            f"{name} has interleave {interleave!r} and byte order {order}; one of them is unknown."
        )
    if _word(fields, "file compression") not in ("", "0"):
        raise InputError(f"{name} describes compressed data; unpack it first.")
    dtype, axes = np.dtype("<>"[order] + _TYPES[kind]), _AXES[interleave]
    if data is None:
        raise InputError(
            f"{name} has no data file beside it; give the header and its data together."
        )
    with reading(data.name), data.open() as stream:
        size, wanted = stream.seek(0, os.SEEK_END), offset + math.prod(shape) * dtype.itemsize
        # A few bytes of padding are common. A whole line more means that the header is wrong.
        if not wanted <= size < wanted + max(shape[1] * shape[2] * dtype.itemsize, 512):
            raise InputError(f"{name} describes {wanted} bytes, but {data.name} has {size}.")
        check_cube(name, shape, dtype)
        stream.seek(0)
        preamble = stream.read(offset)
        stored = read_numbers(data.name, stream, tuple(shape[axis] for axis in axes), dtype)
    defaults = {"header offset": offset, "byte order": order, "interleave": interleave}
    numbers = {"lines": shape[0], "samples": shape[1], "bands": shape[2], "data type": kind}
    written = fields | numbers | defaults
    text = "ENVI\n" + "".join(f"{key} = {value}\n" for key, value in written.items() if value != "")
    suffix = PurePosixPath(data.name).suffix.lower()
    suffix = suffix if suffix in _DATA_SUFFIXES[1:] else ".img"

    def write(stem: Path, values: np.ndarray) -> None:
        stem.with_suffix(".hdr").write_text(text, "utf-8", newline="\n")
        with stem.with_suffix(suffix).open("wb") as file:
            file.write(preamble)
            for part in values.transpose(axes):
                file.write(np.ascontiguousarray(part, dtype).data)

    no_data = _numbers(name, fields, "data ignore value")
    wavelengths, listed = (_numbers(name, fields, key) for key in ("wavelength", "bbl"))
    return Cube(
        name,
        stored.transpose(np.argsort(axes)),
        write,
        no_data[0] if no_data else None,
        wavelengths if len(wavelengths) == shape[2] else None,
        _word(fields, "wavelength units"),
        tuple(band for band, good in enumerate(listed) if not good)
        if len(listed) == shape[2]
        else (),
        (guess,) * (shape[2] > 1 and not _word(fields, "interleave")),
    )


def _word(fields: dict[str, str], key: str) -> str:
    return fields.get(key, "").partition(";")[0].strip("{}\"' \t\n")


def _numbers(name: str, fields: dict[str, str], key: str) -> tuple[float, ...]:
    words = re.findall(r"[^\s,]+", _word(fields, key))
    try:
        return tuple(float(word.replace("−", "-")) for word in words)
    except ValueError:
        if key == "wavelength":  # they only label the bands, and are written back as they were
            return ()
        raise InputError(
            f"{name} has {_word(fields, key)[:40]!r} as its {key}, which is no number."
        ) from None


def _whole(name: str, fields: dict[str, str], key: str, default: int | None = None) -> int:
    numbers = _numbers(name, fields, key)
    if not numbers and default is not None:
        return default
    if len(numbers) != 1 or not 0 <= numbers[0] < 2**53 or not numbers[0].is_integer():
        raise InputError(f"{name} must give its {key} as one whole number.")
    return int(numbers[0])
