"""Opens what a step takes, and makes a clip fit for it."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from restoration.base.errors import InputError
from restoration.base.memory import require_memory
from restoration.base.monitor import Monitor
from restoration.base.threads import stream
from restoration.engine.request import Step
from restoration.io.clips import clip_of, open_clip
from restoration.io.cubes.opening import open_cube, open_cube_mask
from restoration.io.documents import read_json
from restoration.io.lights import read_intensities, read_lights
from restoration.io.listing import input_files, list_sources
from restoration.io.masks import read_mask, read_masks
from restoration.io.matrices import read_matrix
from restoration.io.shoots import stamps
from restoration.io.source import file_source
from restoration.media.clip import Clip
from restoration.media.data import Cube
from restoration.media.derived import Derived, cropped, finite, rendered
from restoration.media.filters import dilate
from restoration.media.window import Window
from restoration.steps.context import LazyFile
from restoration.steps.result import Layer, Result
from restoration.steps.spec import SideFile, Spec

_MEASURED_SIDE = 1000  # of the copy on which the valid area is found


def open_input(
    spec: Spec, paths: Sequence[Path], without: Sequence[Path] = (), band_axis: str = "auto"
) -> Any:
    """A cube; or a clip or a matrix file, of which only the headers have been read."""
    if spec.takes == "matrix":
        return LazyFile(paths[0].name, lambda ratings: read_matrix(paths[0], ratings=ratings))
    if spec.takes == "cube":
        return open_cube(paths, band_axis)
    if without:
        return clip_of(list_sources(paths, without), spec.salvages)
    return open_clip(paths, salvage=spec.salvages)


def band_axis_of(step: Step) -> str:
    """The one setting that changes how an input is read. Only steps that take a cube have it."""
    return getattr(step.settings, "band_axis", "auto")


def without_spare(spec: Spec, source: Any) -> tuple[Any, tuple[str, ...]]:
    """Drop a TIFF's unspecified channels with a warning, unless one image is edited in place."""
    if not isinstance(source, Clip) or (spec.takes == "image" and len(source) == 1):
        return source, ()
    if source.times is not None or not (info := next((i for i in source.infos if i.spare), None)):
        return source, ()
    lost = f"The extra channel of {info.name} is not in the results: {spec.name} cannot keep it."
    return Derived(source, spare=None), (lost,)


def prepared(spec: Spec, clip: Clip, name: str) -> Clip:
    """The clip called ``name`` as the step may have it, unless its headers show that it cannot."""
    if spec.single_input and len(clip) > 1:
        raise InputError(f"{name} holds {len(clip)} pictures; give just one.")
    largest = max(clip.infos, key=lambda info: info.width * info.height)
    each = spec.pixel_bytes
    if spec.holds_frames and clip.times is None:
        each += sum(3 * info.dtype.itemsize for info in clip.infos)
    about = f"{largest.name} has {largest.width}×{largest.height} pixels, so {spec.name}"
    require_memory(about, each * largest.width * largest.height)
    return clip if spec.fills_gaps else finite(clip)


def losses(source: Any, result: Result[Any], monitor: Monitor) -> tuple[str, ...]:
    """What was assumed of an input, or is lost from it. That costs least after the step."""
    if isinstance(source, Cube):
        return source.notes
    if not isinstance(source, Clip) or (video := source.origin) is None:
        return ()
    used = result.input if result.input.origin is video else source
    return video.losses(used.numbers, monitor)


def passed_on(result: Result[Any], spec: Spec, layer: str) -> tuple[Clip, tuple[str, ...]]:
    """The clip of an earlier step's result that this step works on, and any warning."""
    if layer and layer not in result.layers:
        raise InputError(
            f"The step before {spec.name} gives no {layer!r}; choose from "
            f"{', '.join(result.layers)}."
        )
    layer = result.first("before") if spec.takes_masks(layer) else layer
    clip = result.clip(layer or (result.still if spec.takes == "image" else ""))
    area = clip.whole if spec.partial_frames else _valid_rectangle(clip)
    if area.width <= 0 or area.height <= 0:
        raise InputError(f"No part of {clip.infos[0].name} is in all frames, as {spec.name} needs.")
    cut = f"Only the {area.width}×{area.height} pixels that all frames cover were used."
    name = f"The result before {spec.name}"
    return prepared(spec, cropped(clip, area), name), (cut,) * (area != clip.whole)


def earlier_masks(result: Result[Any], layer: str, source: Clip) -> LazyFile:
    """A layer of an earlier step's result, as masks for the frames that were `passed_on`."""

    def read() -> Clip:
        return cropped(result.clip(layer), _valid_rectangle(result.clip(result.first("before"))))

    return LazyFile(f"The layer {layer}", read, (result, source))


def side_files(step: Step, source: Clip | Cube) -> dict[str, LazyFile]:
    """The step's side files, each with the reader for what it holds."""

    def reader(side: SideFile, path: Path) -> Callable[[], Any]:
        if isinstance(source, Cube):
            return partial(open_cube_mask, path, source.values.shape, band_axis_of(step))
        if side.per_frame and len(source) > 1:
            return partial(read_masks, path, source.whole.width, source.whole.height)
        names = [info.name for info in source.infos]
        readers: dict[str, Callable[[], Any]] = {
            "mask": partial(read_mask, path, source.whole.width, source.whole.height),
            "lights": partial(read_lights, path, names),
            "intensities": partial(read_intensities, path, names),
            "json": partial(read_json, path),
        }
        return readers[side.holds]

    def lazy(side: SideFile, path: Path) -> LazyFile:
        several = side.per_frame and path.is_dir() and isinstance(source, Clip) and len(source) > 1
        name = path.absolute().name if several else file_source(path).name
        files = sorted(input_files([path])) if several else [path]
        return LazyFile(name, reader(side, path), (source, path, *stamps(files)))

    return {
        side.name: lazy(side, path)
        for side in step.spec.files
        if (path := step.files.get(side.name))
    }


def input_preview(spec: Spec, paths: Sequence[Path], band_axis: str = "auto") -> Result[None]:
    """The middle image, a band, or a video's first frame, to be shown before any result."""
    source = open_input(spec, paths, band_axis=band_axis)
    clip = source.lively_band() if isinstance(source, Cube) else source
    index = len(clip) // 2 if clip.times is None else 0
    image = rendered([clip.infos[index]], lambda _, window: clip.read(index, window))
    before, after = Layer("Input", "before", image), Layer("No result yet", "after", image)
    return Result({"input": before, "pending": after}, None)


def _valid_rectangle(clip: Clip) -> Window:
    """Shave off the side with the most invalid pixels until every frame is valid throughout."""
    small = Window.whole(clip.whole.width, clip.whole.height, _MEASURED_SIDE)
    invalid = np.zeros(small.shape, bool)
    for valid in stream(lambda index: clip.valid(index, small), range(len(clip))):
        invalid |= False if valid is None else ~valid
    if not invalid.any():
        return clip.whole
    invalid = dilate(invalid, 2) if small.step > 1 else invalid
    edges = np.array([0, small.shape[0], 0, small.shape[1]])
    while (part := invalid[edges[0] : edges[1], edges[2] : edges[3]]).any():
        side = np.argmax([line.mean() for line in (part[0], part[-1], part[:, 0], part[:, -1])])
        edges[side] += -1 if side % 2 else 1
    scales = np.divide(clip.whole.shape, small.shape).repeat(2)
    top, bottom, left, right = np.rint(edges * scales).astype(int).tolist()
    return Window(left, top, right - left, bottom - top)
