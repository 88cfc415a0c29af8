"""Images beside what they should be, ready to be scored."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from restoration.base.errors import InputError
from restoration.base.threads import stream
from restoration.media.clip import Clip, spaced
from restoration.media.derived import blanked
from restoration.media.pixels import to_rgb
from restoration.media.window import Window

_SAMPLED_FRAMES = 25
_SAMPLED_PIXELS = 150_000_000  # a sample may be held at once


class Pair(NamedTuple):
    """A full-size image ``after`` restoring, and perhaps ``before``, scored ``where`` given."""

    label: str
    after: np.ndarray
    truth: np.ndarray
    before: np.ndarray | None = None
    where: np.ndarray | None = None


class Comparison(NamedTuple):
    """``basis`` tells the user what the ``pairs`` are, which should be made one at a time.

    ``peak`` is the largest value of their truths, or None if the white of the truths' type serves.
    """

    basis: str
    pairs: Iterable[Pair] = ()
    peak: float | None = None


def frame_pairs(
    after: Clip,
    truth: Clip,
    before: Clip | None = None,
    where: Callable[[int, Window], np.ndarray | None] | None = None,
    indices: Iterable[int] | None = None,
) -> Iterable[Pair]:
    """Whole frames of clips of one size, as exported. A truth of one image stands for all."""
    check_truth(truth, after.whole, (1, len(after)))
    only = to_rgb(truth[0]) if len(truth) == 1 else None

    def pair(index: int) -> Pair:
        return Pair(
            after.infos[index].name,
            to_rgb(blanked(after, index)),
            to_rgb(truth[index]) if only is None else only,
            None if before is None else to_rgb(before[index]),
            (where or after.valid)(index, after.whole),
        )

    return stream(pair, indices or range(len(after)), ahead=2)


def peak_of(truth: Clip) -> float | None:
    """The largest value of floating-point frames that exceed white, as counts and radiance do."""
    if any(info.dtype.kind != "f" for info in truth.infos):
        return None
    peak = max(float(rgb.max(where=np.isfinite(rgb), initial=1)) for rgb in map(to_rgb, truth))
    return peak if peak > 1 else None


def frame_sample(clip: Clip) -> tuple[list[int], str]:
    """All frames of a short clip or some of a long one, and the words for them."""
    fitting = max(_SAMPLED_PIXELS // (clip.whole.width * clip.whole.height), 3)
    some = spaced(len(clip), min(fitting, _SAMPLED_FRAMES))
    if len(some) == len(clip):
        return some, f"all {len(clip)} frames"
    return some, f"{len(some)} evenly spaced frames of the {len(clip)}"


def check_truth(truth: Clip, whole: Window, counts: Sequence[int] = (1,)) -> None:
    """Refuse a truth of another size than the result, or with a wrong number of frames."""
    for info in truth.infos:
        if (info.width, info.height) != (whole.width, whole.height):
            raise InputError(
                f"{info.name} is {info.width}×{info.height} pixels, "
                f"but the result is {whole.width}×{whole.height}."
            )
    if len(truth) not in counts:
        raise InputError(
            f"The truth has {len(truth)} pictures from {truth.infos[0].name} on, "
            f"but the result has {max(counts)}."
        )
