"""Alignment as a function on arrays."""

from collections.abc import Sequence

import numpy as np

from restoration.media.clip import Clip
from restoration.media.derived import as_clip, blanked
from restoration.media.strokes import Stroke
from restoration.steps.align.clips import Aligned
from restoration.steps.align.settings import AlignSettings
from restoration.steps.align.spec import SPEC
from restoration.steps.result import Result
from restoration.steps.running import run_step


class AlignResult:
    """``matrices`` (N x 3 x 3) map a pixel ``(x, y, 1)`` of the reference into each frame.

    ``failed`` lists the frames that could not be aligned; their matrices are the identity.
    ``uncertainties`` are the matrices' standard errors in pixels, NaN for those frames.
    ``reference`` is the frame that stayed in place, which ``reference="auto"`` chooses.
    """

    def __init__(self, result: Result[Aligned]) -> None:
        self._result, self._stack = result, result.model.stack
        self.matrices = np.array(self._stack.registration.matrices)
        self.failed = self._stack.registration.failed
        self.reference = self._stack.registration.reference
        self.uncertainties = np.array(self._stack.registration.uncertainties)
        self.warnings = tuple(result.warnings)

    def aligned(self, index: int, picture: np.ndarray | None = None) -> np.ndarray:
        """Frame ``index`` on the reference's grid, or another ``picture`` moved as it is."""
        if picture is None:
            return np.array(blanked(self._result.clip(), index))
        area = self._result.area or self._result.whole
        moved = np.array(self._stack.warped(index, as_clip([picture])[0], area))
        moved[~self._stack.covers(index, area)] = 0
        return moved

    def merged(self) -> np.ndarray:
        """The robust mean of the aligned frames, at the reference's depth or that of ``depth``."""
        return np.array(self._result.clip("merged")[0])


def align(
    frames: Clip | Sequence[np.ndarray],
    *,
    model: str = "homography",
    reference: int | str = 0,
    crop: bool = False,
    solver: str = "auto",
    strokes: Sequence[Stroke] = (),
    outputs: Sequence[str] = ("aligned", "merged"),
    codec: str = "same",
    local: bool = True,
    depth: str = "same",
) -> AlignResult:
    """Register images of one size to one of them.

    ``frames`` come from `read_frames`, or are H x W (x channels) arrays of uint8, uint16 or floats.
    The settings are those of ``restoration align``; the brushes are "focus" and "ignore".

    >>> from skimage.data import camera
    >>> result = align([camera()[:200, 100:300], camera()[3:203, 105:305]], model="translation")
    >>> result.matrices[1, :2, 2].round(1).tolist()
    [-5.0, -3.0]
    """
    return AlignResult(run_step(SPEC, as_clip(frames), AlignSettings.among(locals()), strokes))
