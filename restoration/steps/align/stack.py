"""An aligned stack, from which any window of any frame is rendered."""

from dataclasses import dataclass, replace

import numpy as np

from restoration.base.errors import InputError
from restoration.media.clip import Clip
from restoration.media.warps import apply, corners, covered, warp_window
from restoration.media.window import Window
from restoration.steps.align.register import Registration

_DOUBTFUL_PIXELS = 1.0  # a larger standard error shows as blur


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
        # The frame as one pixel, so that a small window needs no mask of its full size.
        whole = self.frames.whole
        to_pixel = np.linalg.inv(replace(whole, step=max(whole.shape)).to_full())
        matrix = to_pixel @ self.registration.matrices[index] @ window.to_full()
        return covered(matrix, (1, 1), window.shape)

    def warnings(self) -> list[str]:
        """What went wrong, and what to try."""
        found, names = self.registration, [info.name for info in self.frames.infos]
        reference, warnings = names[found.reference], []
        failed = [names[k] for k in found.failed if found.anchor is None or k != found.reference]
        if len(found.failed) == len(names) - 1 > 1:
            return [
                f"No frame could be aligned to {reference}, so alignment failed and none was "
                "moved; check that they show one scene, try a simpler motion (--model), or paint "
                "the area to align on."
            ]
        if found.anchor is not None:
            warnings.append(
                f"The reference, {reference}, matches no other frame. It stayed in place and the "
                f"rest were aligned to {names[found.anchor]}; choose another, or --reference auto."
            )
        listed = ", ".join(failed[:5]) + (f" and {len(failed) - 5} more" if len(failed) > 5 else "")
        if 2 * len(failed) > len(names):
            warnings.append(
                f"Alignment failed for most frames: {listed} stayed in place. Try a simpler motion "
                "(--model), paint the area to align on, or use stabilise for a long pan."
            )
        elif failed:
            warnings.append(f"{listed} could not be aligned and stayed in place; check or remove.")
        errors = [error for error in found.uncertainties if error > 0]
        if errors and (usual := float(np.median(errors))) > _DOUBTFUL_PIXELS:
            warnings.append(
                f"The transforms are uncertain by about {usual:.1f} pixels, which may blur the "
                "merge; try a simpler motion (--model), --reference auto, or brighter frames."
            )
        return warnings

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
