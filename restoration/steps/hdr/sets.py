"""Groups a card's worth of photographs into brackets, by their times and exposures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from restoration.base.threads import parallel_map
from restoration.media.clip import Clip, FrameInfo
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


def group(clips: Mapping[Path, Clip]) -> list[list[Path]]:
    """The brackets among single photographs, in order of time. A lone one is a group of its own."""
    infos = [clip.infos[0] for clip in clips.values()]
    stated = stated_exposures(infos)
    if stated is None or np.ptp(stated) == 0:
        stops = parallel_map(_brightness, clips.values())
    else:
        stops = np.log2(stated).tolist()
    shots = [Shot(*fields) for fields in zip(clips, infos, stops, strict=True)]
    return [[shot.path for shot in bracket] for bracket in group_shots(shots)]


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


def _brightness(frames: Clip) -> float:
    """Stands in for the exposure of an image without tags."""
    levels = np.nan_to_num(to_float(to_rgb(frames[0][::8, ::8])))
    light = levels if frames.infos[0].linear else srgb_to_linear(levels)
    stops = float(np.log2(np.maximum(light, 1e-4)).mean())
    if stops < -1 or frames.infos[0].linear:
        return stops
    return float(-1 - np.log2(max(-stops, 1e-3)))  # near white, a stop changes the mean ever less
