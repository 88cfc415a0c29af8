"""An aligned stack, from which any window of any frame is rendered."""

from dataclasses import dataclass

import numpy as np

from restoration.base.errors import InputError
from restoration.media.clip import Clip
from restoration.media.warps import apply, corners, covered, warp_window
from restoration.media.window import Window
from restoration.steps.align.register import Registration


@dataclass(frozen=True, eq=False)
class AlignedStack:
    """Frames and their registration."""

    frames: Clip
    registration: Registration

    def warped(self, index: int, image: np.ndarray, window: Window) -> np.ndarray:
        """A window of frame ``index``, at its own depth. Beyond what it recorded, edges repeat."""
        moved = warp_window(image, self.registration.matrices[index], window)
        if image.dtype.kind == "f" and not np.shares_memory(moved, image):
            # Bicubic overshoot must not invent negative light.
            np.maximum(moved, min(float(np.nanmin(image)), 0), out=moved)
        return moved

    def covers(self, index: int, window: Window) -> np.ndarray:
        """Where a frame recorded this window."""
        matrix = self.registration.matrices[index] @ window.to_full()
        return covered(matrix, self.frames.whole.shape, window.shape)

    def warnings(self) -> list[str]:
        """A sentence on the frames that could not be aligned."""
        failed, reference = self.registration.failed, self.registration.reference
        names = [self.frames.infos[index].name for index in failed]
        if len(failed) == len(self.frames) - 1 > 1:
            return [
                f"No frame could be aligned to {self.frames.infos[reference].name}, so none was "
                "moved; choose another reference, or paint the area to align on."
            ]
        listed = ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
        warning = f"{listed} could not be aligned and stayed in place; check or remove."
        return [warning] if names else []

    def common_area(self) -> Window:
        """A large rectangle of the reference that every frame covers."""
        outline = corners(self.frames.whole.width, self.frames.whole.height)
        quads = np.array([apply(np.linalg.inv(m), outline) for m in self.registration.matrices])
        ordered = np.sort(quads, 1)  # the middle two of a side's coordinates bound its inside
        left, top = np.ceil(ordered[:, 1].max(0) - 1e-6).astype(int).tolist()
        right, bottom = np.floor(ordered[:, 2].min(0) + 1e-6).astype(int).tolist()
        if right <= left or bottom <= top:
            raise InputError(
                f"The frames cannot be cropped: no part of "
                f"{self.frames.infos[self.registration.reference].name} is in all of them."
            )
        return Window(left, top, right - left + 1, bottom - top + 1)
