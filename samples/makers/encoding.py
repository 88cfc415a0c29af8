"""Video that is smaller than the package's writer would make it."""

from collections.abc import Sequence
from pathlib import Path

import av
import numpy as np

RATE = 25


def write_small_video(path: Path, frames: Sequence[np.ndarray], crf: int = 23) -> None:
    """Write 8-bit RGB frames as H.264."""
    height, width = frames[0].shape[:2]
    with av.open(str(path), "w") as file:
        options = {"crf": str(crf), "preset": "slow"}
        stream = file.add_stream("libx264", RATE, options, width=width, height=height)
        stream.codec_context.colorspace = 6  # BT.601, by which the frames are converted
        for image in frames:
            file.mux(stream.encode(av.VideoFrame.from_ndarray(image)))
        file.mux(stream.encode())
