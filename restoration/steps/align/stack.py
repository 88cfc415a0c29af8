"""An aligned stack, from which any window of any frame is rendered."""

from dataclasses import dataclass

import cv2
import numpy as np

from restoration.base.errors import InputError
from restoration.media.clip import Clip
from restoration.media.warps import apply, corners, covered, warp_window
from restoration.media.window import Window
from restoration.steps.align.register import Registration


@dataclass(frozen=True)
class AlignedStack:
    """Frames and their registration. ``area`` is the part of the reference that is exported."""

    frames: Clip
    registration: Registration
    area: Window

    @property
    def whole(self) -> Window:
        """All of the reference."""
        return Window.whole(self.frames.infos[0].width, self.frames.infos[0].height)

    def warped(self, index: int, picture: np.ndarray, window: Window) -> np.ndarray:
        """A window of frame ``index``, at its own depth. What it did not record is 0."""
        moved = warp_window(picture, self.registration.matrices[index], window)
        if picture.dtype.kind == "f" and not np.shares_memory(moved, picture):
            # Bicubic overshoot must not invent negative light.
            np.maximum(moved, min(float(np.nanmin(picture)), 0), out=moved)
        inside = self.covers(index, window)
        return moved if inside.all() else cv2.copyTo(moved, inside.view(np.uint8))

    def covers(self, index: int, window: Window) -> np.ndarray:
        """Where a frame recorded this window."""
        matrix = self.registration.matrices[index] @ window.to_full()
        return covered(matrix, self.whole.shape, window.shape)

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
        return (
            [f"{listed} could not be aligned and stayed in place; check or remove."]
            if names
            else []
        )


def aligned_stack(frames: Clip, registration: Registration, *, crop: bool) -> AlignedStack:
    """The stack, cropped to a large rectangle that every frame covers if asked."""
    width, height = frames.infos[0].width, frames.infos[0].height
    if not crop:
        return AlignedStack(frames, registration, Window.whole(width, height))
    outline = corners(width, height)
    quads = np.array([apply(np.linalg.inv(matrix), outline) for matrix in registration.matrices])
    ordered = np.sort(quads, 1)  # the two middle values of a side's coordinates bound its inside
    left, top = np.ceil(ordered[:, 1].max(0) - 1e-6).astype(int).tolist()
    right, bottom = np.floor(ordered[:, 2].min(0) + 1e-6).astype(int).tolist()
    if right <= left or bottom <= top:
        raise InputError(
            f"The frames cannot be cropped: no part of "
            f"{frames.infos[registration.reference].name} is in all of them."
        )
    return AlignedStack(frames, registration, Window(left, top, right - left + 1, bottom - top + 1))
