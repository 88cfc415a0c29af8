"""The two fields of interlaced frames, each as a clip of its own."""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from restoration.media.clip import Clip
from restoration.media.derived import Derived

_COMB = 0.08  # of white: the least step between rows that counts
_COMBED = 0.004  # the share of pixels that must be combed
_TEETH = 4  # columns side by side; noise also alternates, but not in rows


class Field(Derived):
    """The even or the odd rows of each frame."""

    def __init__(self, source: Clip, parity: int) -> None:
        super().__init__(source, height=(source.whole.height + 1 - parity) // 2, interlaced=False)
        self._parity = parity

    def __getitem__(self, index: int) -> np.ndarray:
        return np.ascontiguousarray(self.source[index][self._parity :: 2])

    def __iter__(self) -> Iterator[np.ndarray]:
        return (np.ascontiguousarray(image[self._parity :: 2]) for image in self.source)


def woven(fields: Sequence[np.ndarray]) -> np.ndarray:
    """One frame from its fields, or from itself."""
    if len(fields) == 1:
        return fields[0]
    frame = np.empty((sum(map(len, fields)), *fields[0].shape[1:]), fields[0].dtype)
    frame[0::2], frame[1::2] = fields
    return frame


def is_combed(luma: np.ndarray) -> bool:
    """Whether moving things show teeth: six rows that alternate between light and dark."""
    rows = cv2.resize(
        luma, (max(luma.shape[1] // _TEETH, 1), len(luma)), interpolation=cv2.INTER_AREA
    )
    steps = np.diff(rows, axis=0)
    steps[1::2] *= -1
    run = np.ones((5, 1), np.uint8)
    return bool(
        np.mean((cv2.erode(steps, run) > _COMB) | (cv2.dilate(steps, run) < -_COMB)) > _COMBED
    )
