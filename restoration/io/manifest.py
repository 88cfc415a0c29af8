"""Which files of a folder an earlier run wrote, as its ``report.json`` lists them."""

import itertools
import json
import re
import zlib
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

REPORT_NAME = "report.json"
KEPT = "kept"  # the subfolder for files that were in the way
# Whatever a report says, it can name only a file in its folder or one level down.
_OUTPUT = re.compile(r"(\w+/)?\w[\w.-]*", re.ASCII)
_FRAME = re.compile(r"\w+/\d{4,}\.\w+", re.ASCII)
_INVALID = (OSError, ValueError, KeyError, TypeError, RecursionError)


class Manifest(NamedTuple):
    """The last run's task and ``outputs``, and what runs before it ``left``, by relative path."""

    task: Any = None
    outputs: frozenset[str] = frozenset()
    left: frozenset[str] = frozenset()
    checksums: Mapping[str, str] = {}
    time: float = 0.0  # of the report
    named: frozenset[str] = frozenset()  # every file that it lists, wherever that is

    def not_ours(self, folder: Path, names: Iterable[str]) -> dict[str, str]:
        """New names for those files that no run wrote, or that were edited since."""

        def is_ours(name: str) -> bool:
            if name in self.checksums:
                return checksum(folder / name) == self.checksums[name]
            listed = name in self.named and (folder / name).stat().st_mtime <= self.time
            return listed or (name == REPORT_NAME and self.task is not None)

        def free(name: str) -> str:
            places = (f"{KEPT}{f'-{n}' * (n > 1)}/{name}" for n in itertools.count(1))
            return next(place for place in places if not (folder / place).exists())

        return {n: free(n) for n in sorted(names) if (folder / n).is_file() and not is_ours(n)}

    def stale(self, task: str, written: set[str]) -> set[str]:
        """The numbered frames that would pass for part of a run which writes these files."""
        series = {name.split("/")[0] for name in written}
        return {
            name
            for name in (self.outputs | self.left) - written
            if _FRAME.fullmatch(name)
            if name.split("/")[0] in series or (task == self.task and name in self.outputs)
        }


def checksum(path: Path) -> str:
    """CRC-32, which tells an edited file from a copied one, as its time would not."""
    total = 0
    with path.open("rb") as file:
        for block in iter(partial(file.read, 2**22), b""):
            total = zlib.crc32(block, total)
    return f"{total:08x}"


def read_inputs(folder: Path) -> list[Path]:
    """What a folder's results were made from. Without a valid report there is nothing."""
    try:
        return list(map(Path, json.loads((folder / REPORT_NAME).read_bytes())["inputs"]))
    except _INVALID:
        return []


def read_manifest(folder: Path) -> Manifest:
    """The listed files that are still there. Without a valid report there are none."""

    def present(names: Any) -> frozenset[str]:
        return frozenset(
            name
            for name in names
            if _OUTPUT.fullmatch(name) and (folder / name).is_file()
            if "/" not in name or not (folder / name).parent.is_symlink()
        )

    try:
        report = json.loads((folder / REPORT_NAME).read_bytes())
        outputs, left = report["outputs"], report["left"]
        sums, time = dict(report.get("checksums", {})), (folder / REPORT_NAME).stat().st_mtime
        named = frozenset([*outputs, *left])
        return Manifest(report["task"], present(outputs), present(left), sums, time, named)
    except _INVALID:
        return Manifest()
