"""Remake the samples: ``python samples/make.py [NAME...]``.

Each module in ``makers`` is named after a sample and has ``make(folder)``.
"""

import importlib
import shutil
import sys
from pathlib import Path

from restoration.steps import paged_specs


def main(names: list[str]) -> None:
    every = [name for spec in paged_specs().values() for name in (spec.name, spec.clip_sample)]
    for name in names or filter(None, every):
        maker = importlib.import_module(f"makers.{name}")
        folder = Path(__file__).parent / name
        shutil.rmtree(folder, ignore_errors=True)
        (folder / "inputs").mkdir(parents=True)
        maker.make(folder)


if __name__ == "__main__":
    main(sys.argv[1:])
