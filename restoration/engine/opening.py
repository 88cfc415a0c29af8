"""Opens a task's pictures, unless their headers show that the task cannot fit in memory."""

from collections.abc import Sequence
from pathlib import Path

from restoration.io.clips import open_clip
from restoration.io.memory import require_memory
from restoration.media.clip import Clip, finite

# Bytes for each pixel of one frame. They are below the measured growth of the peak from 3 to 12
# megapixels, so that nothing is refused which would have fitted.
_WORKING_BYTES = {"hdr": 2, "background": 30, "photometric": 80, "align": 50, "inpaint": 8}


def open_inputs(task: str, paths: Sequence[Path]) -> Clip:
    """The frames, with finite values for every task but inpainting, which fills the others."""
    frames = open_clip(paths)
    largest = max(frames.infos, key=lambda info: info.width * info.height)
    each = _WORKING_BYTES[task]
    if task == "hdr" and frames.times is None:  # it alone holds every frame, and never on disk
        each += sum(3 * info.dtype.itemsize for info in frames.infos)
    name = f"{largest.name} has {largest.width}×{largest.height} pixels, so {task}"
    require_memory(name, each * largest.width * largest.height)
    return frames if task == "inpaint" else finite(frames)
