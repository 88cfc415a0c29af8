"""Which files of a folder an earlier run wrote, as its ``report.json`` lists them."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

REPORT_NAME = "report.json"
# Whatever a report says, it can name only a file in its folder or one level down.
_OUTPUT = re.compile(r"(\w+/)?\w[\w.-]*", re.ASCII)
_FRAME = re.compile(r"\w+/\d{4,}\.\w+", re.ASCII)
_INVALID = (OSError, ValueError, KeyError, TypeError, RecursionError)


class Manifest(NamedTuple):
    """The last run's task and ``outputs``, and what runs before it ``left``, by relative path."""

    task: Any = None
    outputs: frozenset[str] = frozenset()
    left: frozenset[str] = frozenset()

    def stale(self, task: str, written: set[str]) -> set[str]:
        """The numbered frames that would pass for part of a run which writes these files."""
        series = {name.split("/")[0] for name in written}
        return {
            name
            for name in (self.outputs | self.left) - written
            if _FRAME.fullmatch(name)
            if name.split("/")[0] in series or (task == self.task and name in self.outputs)
        }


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
        return Manifest(report["task"], present(report["outputs"]), present(report["left"]))
    except _INVALID:
        return Manifest()
