"""Files as a lazy stack of frames."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import accumulate
from pathlib import Path

import numpy as np

from restoration.base.errors import InputError
from restoration.base.threads import stream
from restoration.io.containers import VIDEO_SUFFIXES, container_of
from restoration.io.images import decode, format_of, pages_of
from restoration.io.limits import check_frames
from restoration.io.listing import list_sources
from restoration.io.source import Page, Source
from restoration.media.clip import Clip

_AHEAD_FRAMES, _AHEAD_BYTES = 32, 150_000_000


class _FileClip(Clip):
    def __init__(self, pages: Sequence[Page]) -> None:
        self._pages = pages
        self.infos = [page.info for page in pages]
        self.begun: dict[int, Future[np.ndarray]] = {}

    def __getitem__(self, index: int) -> np.ndarray:
        begun = self.begun.pop(index, None)
        return begun.result() if begun and not begun.cancel() else decode(self._pages[index])


def read_ahead(clip: Clip) -> None:
    """Begin to decode the first picture files, on the core that loading a step leaves idle."""
    if isinstance(clip, _FileClip):
        sizes = accumulate(i.width * i.height * i.channels * i.dtype.itemsize for i in clip.infos)
        first = [page for page, size in zip(clip._pages, sizes, strict=True) if size < _AHEAD_BYTES]
        pool = ThreadPoolExecutor(1)
        clip.begun = dict(enumerate(pool.submit(decode, page) for page in first[:_AHEAD_FRAMES]))
        pool.shutdown(wait=False)


def open_clip(paths: Sequence[str | Path] | str | Path, *, salvage: bool = False) -> Clip:
    """Read the headers of image files, a folder, a zip, a multi-page TIFF or one video.

    Files keep the order given; a folder or zip is in natural order, without hidden and companion
    files. ``frames.infos`` describes each frame, and ``frames[i]`` decodes it, anew each time.
    With ``salvage``, a video that is cut short or damaged gives the frames that it has.
    """
    given = [Path(paths)] if isinstance(paths, str | Path) else [Path(path) for path in paths]
    if not given:
        raise InputError("No input files were given.")
    return clip_of(list_sources(given), salvage)


def clip_of(sources: Sequence[Source], salvage: bool) -> Clip:
    """The frames of files that have been listed."""
    if video := _video_among(sources, salvage):
        return video
    pages = [page for found in stream(pages_of, sources) for page in found]
    check_frames("The input", len(pages))
    return _FileClip(pages)


def _video_among(sources: Sequence[Source], salvage: bool) -> Clip | None:
    """A video stands alone. Among other files a GIF is one image."""
    for source in sources:
        named = Path(source.name).suffix.lower() in VIDEO_SUFFIXES
        if len(sources) > 1 and not named:
            continue
        container = container_of(source)
        if container is None and named and not format_of(source):
            cause = "is not a video in a known format" if source.read(1) else "is empty"
            raise InputError(f"{source.name} {cause}.")
        if container is None or (container == "gif" and len(sources) > 1):
            continue
        if len(sources) > 1:
            raise InputError(f"{source.name} is a video, which must be the only input.")
        from restoration.io.formats.video import VideoClip

        video = VideoClip(source, container, salvage=salvage)
        return video if container != "gif" or len(video) > 1 else None
    return None


read_frames = open_clip  # its public name
