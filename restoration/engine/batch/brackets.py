"""Groups a card's worth of photographs into brackets, by their times and exposures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from restoration.base.errors import InputError
from restoration.base.threads import parallel_map
from restoration.io.clips import open_clip
from restoration.media.clip import FrameInfo
from restoration.media.pixels import srgb_to_linear, to_float, to_rgb
from restoration.steps.hdr.response import stated_exposures

_BURST_SECONDS, _BY_HAND_SECONDS = 3.0, 60.0  # between the frames of a bracket
_SAME_STOPS = 0.2  # cameras bracket in thirds at the finest


@dataclass(frozen=True)
class Shot:
    """A photograph and its exposure in stops."""

    path: Path
    info: FrameInfo
    stops: float


def find_brackets(paths: Sequence[Path]) -> list[list[Path]]:
    """The brackets in order of time. A lone or unreadable photograph is a group of its own."""
    infos = dict(zip(paths, parallel_map(_header, paths), strict=True))
    readable = {path: info for path, info in infos.items() if info is not None}
    stated = stated_exposures(list(readable.values())) if readable else None
    if stated is None or np.ptp(stated) == 0:
        stops = parallel_map(_brightness, readable)
    else:
        stops = np.log2(stated).tolist()
    shots = [Shot(*item, stop) for item, stop in zip(readable.items(), stops, strict=True)]
    groups = [[shot.path for shot in group] for group in group_shots(shots)]
    return groups + [[path] for path in paths if path not in readable]


def group_shots(shots: Sequence[Shot]) -> list[list[Shot]]:
    """A bracket ends at a pause, at a change of size, or when one of its exposures comes again."""
    if all(shot.info.taken is not None for shot in shots):
        shots = sorted(shots, key=lambda shot: shot.info.taken or 0)
    for pause in (_BURST_SECONDS, _BY_HAND_SECONDS):
        groups: list[list[Shot]] = []
        for shot in shots:
            if groups and _continues(groups[-1], shot, pause):
                groups[-1].append(shot)
            else:
                groups.append([shot])
        if sum(len(group) == 1 for group in groups) < 0.7 * len(shots):
            break
    return groups


def _continues(group: list[Shot], shot: Shot, pause: float) -> bool:
    last, this = group[-1].info, shot.info
    if sorted((last.width, last.height)) != sorted((this.width, this.height)):
        return False
    # Noise reduction can take as long again as the exposure.
    busy = 2 * max(last.exposure_time or 0, this.exposure_time or 0)
    if last.taken is not None and this.taken is not None and this.taken - last.taken > pause + busy:
        return False
    return all(abs(shot.stops - other.stops) > _SAME_STOPS for other in group)


def _header(path: Path) -> FrameInfo | None:
    try:
        return open_clip([path]).infos[0]
    except InputError:
        return None


def _brightness(path: Path) -> float:
    """Stands in for the exposure of a picture without tags."""
    try:
        frames = open_clip([path])
        levels = np.nan_to_num(to_float(to_rgb(frames[0][::8, ::8])))
    except InputError:
        return math.nan
    light = levels if frames.infos[0].linear else srgb_to_linear(levels)
    return float(np.log2(np.maximum(light, 1e-4)).mean())
