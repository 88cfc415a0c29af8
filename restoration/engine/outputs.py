"""Writes a result's outputs. All clips go through one pass, a few frames at a time."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from restoration.base.monitor import Monitor
from restoration.base.threads import stream, thread_count
from restoration.io.documents import write_json
from restoration.io.lights import write_lights
from restoration.io.matrices import write_array, write_blocks, write_labels
from restoration.io.meshes import write_ply, write_stl
from restoration.io.rti import write_hsh, write_ptm
from restoration.io.writing import write_picture
from restoration.media.clip import Clip
from restoration.media.data import Blocks, Cube
from restoration.media.derived import blanked
from restoration.steps.result import NUMBER, Video

_WRITERS: dict[str, Callable[[Path, Any], None]] = {
    ".json": write_json,
    ".npy": lambda path, a: (
        write_blocks(path, *a) if isinstance(a, Blocks) else write_array(path, a)
    ),
    ".csv": lambda path, labels: write_labels(path, *labels),
    ".lp": lambda path, lights: write_lights(path, *lights),
    ".ply": write_ply,
    ".stl": write_stl,
    ".ptm": write_ptm,
    ".rti": write_hsh,
}


def write_outputs(folder: Path, outputs: Mapping[str, Any], monitor: Monitor) -> list[str]:
    """Write what `Result.outputs` gave, and return the warnings of the writers."""
    series = {folder / name: clip for name, clip in outputs.items() if NUMBER in name}
    with monitor.stage("Writing"), ExitStack() as opened:
        writers: dict[Path, tuple[Any, Clip]] = {}
        jobs: list[Callable[[], Any]] = []
        for name, content in outputs.items():
            if isinstance(content, Video):
                from restoration.io.video import VideoWriter

                writer = VideoWriter((folder / name).with_suffix(""), *content)
                if writer.path not in writers:  # an MP4 in the input's format needs no plain twin
                    writers[writer.path] = opened.enter_context(writer), content.clip
            elif NUMBER not in name:
                jobs.append(partial(_write_file, folder / name, content))
        videos = [clip for _, clip in writers.values()]

        def frame(index: int) -> dict[Clip, np.ndarray]:
            clips = dict.fromkeys([*series.values(), *videos])
            images = {clip: blanked(clip, index) for clip in clips if index < len(clip)}
            for place, clip in series.items():
                if clip in images:
                    path = place.with_stem(f"{clip.numbers[index]:04}")
                    _write_image(path, images[clip], clip, index)
            return {clip: images[clip] for clip in videos if clip in images}

        count = max(map(len, [*series.values(), *videos]), default=0)
        jobs += [partial(frame, index) for index in range(count)]
        # Videos take their frames in order. Other jobs leave nothing behind, so need not wait.
        ahead = thread_count() + 1 if videos else min(len(jobs), 64)
        for done, images in enumerate(stream(lambda job: job(), jobs, ahead=ahead), 1):
            for writer, clip in writers.values():
                if images and clip in images:
                    writer.write(images[clip])
            monitor.advance(done, len(jobs))
    return list(dict.fromkeys(each for writer, _ in writers.values() for each in writer.warnings))


def _write_file(path: Path, content: Any) -> None:
    content = content() if callable(content) else content
    if isinstance(content, Clip):
        _write_image(path, blanked(content, 0), content, 0)
    elif isinstance(content, Cube) and content.write:
        content.write(path, content.values)
    else:
        _WRITERS[path.suffix](path, content)


def _write_image(path: Path, image: np.ndarray, clip: Clip, index: int) -> None:
    if path.suffix == ".*":
        path = path.with_suffix(".tif" if image.dtype.kind == "f" else ".png")
    write_picture(path, image, like=clip.infos[index])
