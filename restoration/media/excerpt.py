"""The part of a clip that a range chooses."""

from restoration.base.errors import InputError
from restoration.media.clip import Clip
from restoration.media.derived import Derived


def positions_between(clip: Clip, start: float | None, end: float | None) -> list[int]:
    """Of the frames from ``start`` to ``end``: seconds into a video, or the numbers of stills."""
    clock = clip.times or clip.numbers
    last = clock[-1] if end is None else end
    return [at for at, time in enumerate(clock) if (start or 0) <= time <= last]


def between(clip: Clip, start: float | None, end: float | None) -> Clip:
    """The frames at `positions_between`, of which there must be one."""
    chosen = positions_between(clip, start, end)
    if not chosen:
        clock = clip.times or clip.numbers
        raise InputError(
            f"The range leaves no frame; the input runs from {clock[0]:g} to {clock[-1]:g} "
            f"({clip.infos[-1].name})."
        )
    return clip if len(chosen) == len(clip) else Derived(clip, chosen)
