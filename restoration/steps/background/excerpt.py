"""The frames that the settings choose, all of one type and as a screen shows them."""

import numpy as np

from restoration.base.errors import InputError
from restoration.media.clip import Clip, FrameInfo
from restoration.media.colour import to_srgb
from restoration.media.derived import SCREEN, Converted
from restoration.media.excerpt import positions_between
from restoration.media.pixels import from_float, to_depth, to_rgb


def excerpt(clip: Clip, start: float | None, end: float | None, step: int) -> Converted:
    """``start`` and ``end`` are seconds into a video, or the numbers of stills."""
    if len(clip) < 2:
        name = clip.infos[0].name if len(clip) else "The input"
        raise InputError(f"{name} is a single picture; a background needs at least two.")
    chosen = positions_between(clip, start, end)[::step]
    if len(chosen) < 2:
        clock = clip.times or clip.numbers
        raise InputError(
            f"The range and step leave fewer than two frames; the input runs from {clock[0]:g} to "
            f"{clock[-1]:g} ({clip.infos[-1].name})."
        )
    infos = [clip.infos[at] for at in chosen]
    dtypes = {np.dtype(np.uint16) if info.linear else info.dtype for info in infos}
    dtype, first = max(dtypes, key=lambda each: each.itemsize), infos[0]
    alike = len({info.channels for info in infos}) == 1 and not first.linear
    channels = first.channels if alike else 3

    def convert(image: np.ndarray, info: FrameInfo) -> np.ndarray:
        if info.linear:
            image = from_float(to_srgb(image, info), np.uint16)
        return to_depth(image if info.channels == channels else to_rgb(image), dtype)

    profile, encoding = (None, None) if first.linear else (first.icc_profile, first.encoding)
    changes = SCREEN | {"dtype": dtype, "channels": channels, "icc_profile": profile}
    frames = Converted(clip, convert, chosen, **changes, encoding=encoding)
    frames.require_same_size()
    return frames
