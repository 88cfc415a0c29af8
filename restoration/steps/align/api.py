"""Alignment as a function on arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.clip import Clip, as_clip
from restoration.steps.align.appearance import fit_appearance
from restoration.steps.align.register import register
from restoration.steps.align.settings import AlignSettings
from restoration.steps.align.stack import AlignedStack, aligned_stack


class AlignResult:
    """``matrices`` (N x 3 x 3) map a pixel ``(x, y, 1)`` of the reference into each frame.

    ``failed`` lists the frames that could not be aligned; their matrices are the identity.
    """

    def __init__(self, stack: AlignedStack, solver: str) -> None:
        self._stack, self._solver = stack, solver
        self.matrices = np.array(stack.registration.matrices)
        self.failed = stack.registration.failed
        self.warnings = tuple(stack.warnings())

    def aligned(self, index: int, picture: np.ndarray | None = None) -> np.ndarray:
        """Frame ``index`` on the reference's grid, or another ``picture`` moved as it is."""
        picture = self._stack.frames[index] if picture is None else as_clip([picture])[0]
        return np.array(self._stack.warped(index, picture, self._stack.area))

    def merged(self) -> np.ndarray:
        """The robust mean of the aligned frames, at the reference's depth."""
        monitor = Monitor()
        return fit_appearance(self._stack, self._solver, monitor).merged(self._stack.area, monitor)


def align(frames: Clip | Sequence[np.ndarray], **settings: Any) -> AlignResult:
    """Register pictures of one size to one of them.

    ``frames`` come from `read_frames`, or are H x W (x channels) arrays of uint8, uint16 or floats.
    The settings are those of ``restoration align``: ``model``, ``reference``, ``crop``, ``solver``.

    >>> from skimage.data import camera
    >>> result = align([camera()[:200, 100:300], camera()[3:203, 105:305]], model="translation")
    >>> result.matrices[1, :2, 2].round(1).tolist()
    [-5.0, -3.0]
    """
    frames, chosen = as_clip(frames), AlignSettings(**settings)
    registration = register(frames, chosen, (), Monitor())
    return AlignResult(aligned_stack(frames, registration, crop=chosen.crop), chosen.solver)
