"""Remake the samples: ``python samples/make.py [TASK...]``.

Each module in ``makers`` is named after a task and has ``make(folder)``.
"""

import importlib
import shutil
import sys
from pathlib import Path

from restoration.steps import paged_specs


def main(names: list[str]) -> None:
    for name in names or paged_specs():
        maker = importlib.import_module(f"makers.{name}")
        folder = Path(__file__).parent / name
        shutil.rmtree(folder, ignore_errors=True)
        (folder / "inputs").mkdir(parents=True)
        maker.make(folder)


if __name__ == "__main__":
    main(sys.argv[1:])
