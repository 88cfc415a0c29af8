"""Files as a lazy stack of frames."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from restoration.base.errors import InputError
from restoration.base.threads import stream
from restoration.imaging.frames import Frames
from restoration.io.limits import check_frames
from restoration.io.listing import list_sources
from restoration.io.pictures import decode, pages_of
from restoration.io.source import Page


class _FileFrames(Frames):
    def __init__(self, pages: Sequence[Page]) -> None:
        self._pages = pages
        self.infos = [page.info for page in pages]

    def __getitem__(self, index: int) -> np.ndarray:
        return decode(self._pages[index])


def open_frames(paths: Sequence[str | Path] | str | Path) -> Frames:
    """Read the headers of picture files, a folder, a zip or a multi-page TIFF.

    Files keep the order given; a folder or zip is in natural order, without hidden and companion
    files. ``frames.infos`` describes each frame, and ``frames[i]`` decodes it, anew each time.
    """
    given = [Path(paths)] if isinstance(paths, str | Path) else [Path(path) for path in paths]
    if not given:
        raise InputError("No input files were given.")
    pages = [page for found in stream(pages_of, list_sources(given)) for page in found]
    check_frames("The input", len(pages))
    return _FileFrames(pages)
