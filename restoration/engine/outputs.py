"""Writes a result's outputs. All clips go through one pass, a few frames at a time."""

import itertools
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from restoration.base.monitor import Monitor
from restoration.base.threads import stream, thread_count
from restoration.io.documents import write_json
from restoration.io.lights import write_lights
from restoration.io.matrices import write_array, write_blocks, write_labels
from restoration.io.meshes import write_ply, write_stl
from restoration.io.rti import write_hsh, write_ptm
from restoration.io.writing import write_picture
from restoration.media.clip import Clip, Planes
from restoration.media.colour import to_srgb
from restoration.media.data import Blocks, Cube
from restoration.media.derived import blanked
from restoration.media.pixels import from_float
from restoration.steps.result import NUMBER, Video

if TYPE_CHECKING:
    from restoration.io.video import VideoWriter

Writers = list[tuple["VideoWriter", Clip]]

_LINEAR_SUFFIXES = (".exr", ".hdr", ".dng")
_WRITERS: dict[str, Callable[[Path, Any], None]] = {
    ".json": write_json,
    ".exr": write_picture,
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


class Sink(NamedTuple):
    """A function that takes a clip's frames in order, as images or perhaps as planes."""

    write: Callable[[np.ndarray | Planes], None]
    clip: Clip
    takes_planes: bool


def write_outputs(folder: Path, outputs: Mapping[str, Any], monitor: Monitor) -> list[str]:
    """Write what `Result.outputs` gave, and return the warnings of the writers."""
    with monitor.stage("Writing"), ExitStack() as opened:
        writers = video_writers(folder, outputs)
        videos = [
            Sink(opened.enter_context(writer).write, clip, writer.takes_planes)
            for writer, clip in writers
        ]
        files = [
            partial(_write_file, folder / name, content)
            for name, content in outputs.items()
            if not is_framewise(name, content)
        ]
        frames, done = range(frame_count(outputs)), itertools.count(1)
        total = len(files) + len(frames)
        write_frames(
            folder, outputs, videos, frames, lambda: monitor.advance(next(done), total), files
        )
    return writers_warnings(writers) + _spare_warnings(outputs)


def _spare_warnings(outputs: Mapping[str, Any]) -> list[str]:
    return [
        f"{name} cannot hold the extra channel of {content.infos[0].name}; save a TIFF to keep it."
        for name, content in outputs.items()
        if isinstance(content, Clip) and content.infos[0].spare and ".tif" not in name
    ]


def is_framewise(name: str, content: object) -> bool:
    """Whether an output is a video or numbered frames."""
    return isinstance(content, Video) or NUMBER in name


def frame_count(outputs: Mapping[str, Any]) -> int:
    """The length of the longest video or series of frames."""
    clips = (each for name, each in outputs.items() if is_framewise(name, each))
    return max((len(each.clip if isinstance(each, Video) else each) for each in clips), default=0)


def video_writers(folder: Path, outputs: Mapping[str, Any], *, segmented: bool = False) -> Writers:
    """A writer for each video, not yet opened, with its clip."""
    writers: dict[Path, tuple[VideoWriter, Clip]] = {}
    for name, content in outputs.items():
        if isinstance(content, Video):
            from restoration.io import video

            stem = (folder / name).with_suffix("")
            writer = video.VideoWriter(stem, *content, segmented=segmented)
            # An MP4 in the input's format needs no plain twin.
            writers.setdefault(writer.path, (writer, content.clip))
    return list(writers.values())


def writers_warnings(writers: Writers) -> list[str]:
    """What the videos lack, each said once."""
    return list(dict.fromkeys(each for writer, _ in writers for each in writer.warnings))


def write_frames(
    folder: Path,
    outputs: Mapping[str, Any],
    videos: Sequence[Sink],
    frames: range,
    advance: Callable[[], object],
    others: Sequence[Callable[[], None]] = (),
) -> None:
    """Write these frames of the numbered outputs, and hand them to each video's sink.

    ``others`` are jobs that share the threads. ``advance`` is called after each job and frame.
    """
    series = {folder / name: clip for name, clip in outputs.items() if NUMBER in name}

    def frame(index: int) -> list[tuple[Sink, np.ndarray | Planes]]:
        image = cache(lambda clip: blanked(clip, index))
        for place, clip in series.items():
            if index < len(clip):
                _write_image(place.with_stem(f"{clip.numbers[index]:04}"), image(clip), clip, index)
        return [
            (sink, (sink.takes_planes and sink.clip.planes(index)) or image(sink.clip))
            for sink in videos
            if index < len(sink.clip)
        ]

    jobs: list[Callable[[], Any]] = [*others, *(partial(frame, index) for index in frames)]
    # Videos take their frames in order. Other jobs leave nothing behind, so need not wait.
    ahead = thread_count() + 1 if videos else min(len(jobs), 64)
    with closing(_results(jobs, ahead)) as results:
        for made in results:
            for sink, image in made or ():
                sink.write(image)
            advance()


def _results(jobs: Sequence[Callable[[], Any]], ahead: int) -> Generator[Any, None, None]:
    """Closing it waits for the jobs that have begun, so that none writes into a removed folder."""
    yield from stream(lambda job: job(), jobs, ahead=ahead)


def _write_file(path: Path, content: Any) -> None:
    content = content() if callable(content) else content
    if isinstance(content, Clip):
        _write_image(path, blanked(content, 0), content, 0)
    elif isinstance(content, Cube) and content.write:
        content.write(path, content.values)
    else:
        _WRITERS[path.suffix](path, content)


def _write_image(path: Path, image: np.ndarray, clip: Clip, index: int) -> None:
    info = clip.infos[index]
    if info.to_srgb is not None and path.suffix not in _LINEAR_SUFFIXES:  # a sensor's own values
        light = to_srgb(image, info)
        image = from_float(light if image.ndim == 3 else light[..., 0], np.uint16)
        info = replace(info, linear=False, to_srgb=None)
    if path.suffix == ".*":
        path = path.with_suffix(".tif" if image.dtype.kind == "f" else ".png")
    write_picture(path, image, like=info)
