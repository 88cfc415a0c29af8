"""Masks, as painting programs and scripts save them."""

from collections.abc import Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from restoration.io.images import decode, format_of, pages_of, read_image
from restoration.io.listing import list_sources
from restoration.io.source import Page, file_source
from restoration.media.pixels import full_scale, split_alpha
from restoration.media.strokes import wrong_size


def read_mask(path: Path, width: int, height: int) -> np.ndarray:
    """True where the image is not zero. If its alpha channel varies, that is the mask instead."""
    image, info = read_image(path)
    if (info.width, info.height) != (width, height):
        raise wrong_size(info.name, (info.width, info.height), (width, height))
    return _marks(image, format_of(file_source(path)) == "jpeg")


def read_masks(path: Path, width: int, height: int) -> np.ndarray | Sequence[np.ndarray]:
    """As `read_mask`, but a folder, a zip or a TIFF of several gives them as a lazy sequence."""
    sources = list_sources([path])
    pages = [(page, format_of(source) == "jpeg") for source in sources for page in pages_of(source)]
    for info in (page.info for page, _ in pages):
        if (info.width, info.height) != (width, height):
            raise wrong_size(info.name, (info.width, info.height), (width, height))
    masks = _Masks(pages)
    return masks if len(masks) > 1 or path.is_dir() else masks[0]


class _Masks(Sequence[np.ndarray]):
    def __init__(self, pages: Sequence[tuple[Page, bool]]) -> None:
        self._pages = pages

    def __len__(self) -> int:
        return len(self._pages)

    def __getitem__(self, index: Any) -> Any:
        page, lossy = self._pages[index]
        return _marks(decode(page), lossy)


def _marks(image: np.ndarray, lossy: bool) -> np.ndarray:
    colour, alpha = split_alpha(image)
    if alpha is not None and alpha.min() != alpha.max():
        return np.asarray(alpha > 0)
    # Plane by plane is many times as quick as a maximum along an axis of three.
    marks = reduce(np.maximum, np.atleast_3d(colour).transpose(2, 0, 1))
    if lossy:  # its ringing is not zero, but was never painted
        return np.asarray(marks > max(marks.max() / 2, full_scale(marks.dtype) / 32))
    return np.asarray(marks != 0)
