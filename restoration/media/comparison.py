"""Images beside what they should be, ready to be scored."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from restoration.base.errors import InputError
from restoration.base.threads import stream
from restoration.media.clip import Clip
from restoration.media.pixels import to_rgb
from restoration.media.window import Window

SCORED_SIDE = 800


class Pair(NamedTuple):
    """An image ``after`` restoring, and perhaps ``before``, scored at the pixels ``where``."""

    label: str
    after: np.ndarray
    truth: np.ndarray
    before: np.ndarray | None = None
    where: np.ndarray | None = None


class Comparison(NamedTuple):
    """``basis`` tells the user what the ``pairs`` are."""

    basis: str
    pairs: Iterable[Pair] = ()


def frame_pairs(
    after: Clip,
    truth: Clip,
    before: Clip | None = None,
    where: Callable[[int, Window], np.ndarray | None] | None = None,
    indices: Iterable[int] | None = None,
) -> Iterable[Pair]:
    """Reduced frames of clips of one size. A truth of one image stands for every frame."""
    window = Window.whole(after.whole.width, after.whole.height, SCORED_SIDE)
    check_truth(truth, after.whole, (1, len(after)))

    def pair(index: int) -> Pair:
        return Pair(
            after.infos[index].name,
            to_rgb(after.read(index, window)),
            to_rgb(truth.read(index if len(truth) > 1 else 0, window)),
            None if before is None else to_rgb(before.read(index, window)),
            (where or after.valid)(index, window),
        )

    return stream(pair, indices or range(len(after)))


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
