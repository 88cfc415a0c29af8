"""The photometric task, from files to files."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, cast

import cv2
import numpy as np

from restoration.base.cache import StageCache
from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.base.threads import stream
from restoration.engine.opening import open_inputs
from restoration.engine.outcome import Chart, Layer, Outcome, Quality
from restoration.engine.scoring import convergence_chart, score
from restoration.engine.task import Request
from restoration.io.clips import open_clip
from restoration.io.lights import read_intensities, read_lights, write_lights
from restoration.io.masks import read_mask
from restoration.io.matrices import write_array
from restoration.io.meshes import write_ply, write_stl
from restoration.io.spill import allocate
from restoration.io.writing import write_picture
from restoration.media.clip import Clip
from restoration.media.pixels import from_float, linear_to_srgb, to_depth, to_float, to_rgb
from restoration.media.window import Window
from restoration.steps.photometric.fit import Known, check_stack, fit_photometric
from restoration.steps.photometric.lights import direction
from restoration.steps.photometric.mesh import Mesh, triangulate
from restoration.steps.photometric.model import Part, PhotometricModel
from restoration.steps.photometric.settings import PhotometricSettings

_MESH_POINTS = 1_000_000  # 40 MB of PLY, which modelling programs still open readily
_SCORED_SIDE = 800
_FIRST_LIGHT = (135.0, 35.0)  # from the upper left, as people expect relief to be lit
_RELIT = Layer("relit", "Relit", "after")
_LAYERS = (
    Layer("input", "Input", "before", per_frame=True),
    Layer("restored", "Restored", "after", per_frame=True),
    Layer("normals", "Normals", "after"),
    Layer("albedo", "Albedo", "after"),
    Layer("depth", "Depth", "after"),
    Layer("weights", "Weights", "weights", per_frame=True),
)


def fit(request: Request, monitor: Monitor, cache: StageCache) -> Outcome:
    """Open the photographs and their side files, and fit them."""
    frames = cache.get("Opening", None, lambda: open_inputs("photometric", request.inputs))
    check_stack(frames)
    known = cache.get("Side files", dict(request.files), lambda: _known(frames, request.files))
    settings = cast(PhotometricSettings, request.settings)
    return PhotometricOutcome(
        fit_photometric(frames, known, settings, request.strokes, monitor, cache, allocate)
    )


def _known(frames: Clip, files: Mapping[str, Path]) -> Known:
    names, first = [info.name for info in frames.infos], frames.infos[0]
    lights, notes = read_lights(files["lights"], names) if "lights" in files else (None, [])
    powers, more = (
        read_intensities(files["intensities"], names) if "intensities" in files else (None, [])
    )
    mask = read_mask(files["mask"], first.width, first.height) if "mask" in files else None
    if mask is not None and not mask.any():
        raise InputError(f"The mask {files['mask'].name} is zero everywhere, so it has no object.")
    source = files["lights"].name if "lights" in files else ""
    return Known(lights, powers, mask, source, (*notes, *more))


class PhotometricOutcome(Outcome):
    """With a new light set, the relit surface is what the viewer shows first."""

    def __init__(self, model: PhotometricModel) -> None:
        self.model, self._stack = model, model.readings.stack
        self.height, self.width = self._stack.shape
        self.names = [info.name for info in self._stack.infos]
        self.warnings = model.warnings
        self.layers = (_RELIT, *_LAYERS) if model.settings.new_light else (*_LAYERS, _RELIT)
        self.start_frame = int(model.readings.used[0])
        self._light = direction(*(model.settings.new_light or _FIRST_LIGHT))

    def view(self, layer: str, frame: int, window: Window) -> np.ndarray:
        if layer == "input":
            return self._shown(window.cut(self._stack.codes[frame]))
        if layer == "depth":
            return self._depth(window)
        part = self.model.part(window)
        if layer == "normals":
            return part.normal_map(np.uint8)
        if layer == "relit":
            return to_rgb(_plain(part.relit(self._light)))
        if layer == "albedo":
            return self._shown(part.albedo_picture())
        codes, weights = part.restore(frame)
        return weights if layer == "weights" else self._shown(codes)

    def _depth(self, window: Window) -> np.ndarray:
        """Depth depends on every pixel, so only an overview is spared the whole fit."""
        if (window.width, window.height) == (self.width, self.height):
            part = self.model.part(window)
        else:
            part = replace(self.model.whole(Monitor()), window=window)
        depth = part.surface.depth(Monitor())
        shades = from_float(part.window.cut(depth) / max(depth.max(), 1e-9), np.uint8)
        return np.ascontiguousarray(cv2.applyColorMap(shades, cv2.COLORMAP_VIRIDIS)[..., ::-1])

    def _shown(self, codes: np.ndarray) -> np.ndarray:
        picture = to_rgb(_plain(codes))
        if self.model.readings.linear:
            picture = linear_to_srgb(to_float(picture))
        return to_depth(picture, np.uint8)

    def write(self, folder: Path, monitor: Monitor) -> None:
        with monitor.stage("Fitting the surface"):
            whole = self.model.whole(monitor)
        outputs = self.model.settings.outputs
        jobs: list[Callable[[], None]] = [
            partial(self._write_shape, whole, folder, monitor),
            partial(self._write_maps, whole, folder),
        ]
        if "frames" in outputs or "weights" in outputs:
            jobs += [partial(self._write_frame, whole, folder, k) for k in range(len(self.names))]
        with monitor.stage("Writing"):
            for done, _ in enumerate(stream(lambda job: job(), jobs, ahead=len(jobs)), 1):
                monitor.advance(done, len(jobs))

    def _write_maps(self, whole: Part, folder: Path) -> None:
        model, settings = self.model, self.model.settings
        write_array(folder / "normals.npy", whole.surface.normals)
        dtype = np.uint16 if settings.normal_bits == "16" else np.uint8
        colours = whole.normal_map(dtype, green_up=settings.green == "opengl")
        write_picture(folder / "normals.png", colours)
        like = self._stack.infos[self.start_frame]
        write_picture(folder / "albedo.png", whole.albedo_picture(), like=like)
        names = [self.names[index] for index in model.readings.used]
        write_lights(folder / "lights.lp", names, model.lighting.directions)
        if settings.new_light:
            write_picture(folder / "relit.png", whole.relit(self._light), like=like)

    def _write_shape(self, whole: Part, folder: Path, monitor: Monitor) -> None:
        outputs = self.model.settings.outputs
        quiet = monitor.quiet()  # the frames report the progress
        if "depth" in outputs:
            write_picture(folder / "depth.tiff", whole.surface.depth(quiet))
        if "ply" in outputs or "stl" in outputs:
            mesh = self.mesh(_MESH_POINTS, quiet)
            if "ply" in outputs:
                write_ply(folder / "mesh.ply", mesh.points, mesh.triangles, mesh.colours)
            if "stl" in outputs:
                write_stl(folder / "mesh.stl", mesh.points, mesh.triangles)

    def _write_frame(self, whole: Part, folder: Path, index: int) -> None:
        codes, weights = whole.restore(index)
        name, outputs = f"{index:04}.png", self.model.settings.outputs
        if "frames" in outputs:
            picture = self._stack.as_given(index, codes)
            write_picture(folder / "frames" / name, picture, like=self._stack.infos[index])
        if "weights" in outputs:
            write_picture(folder / "weights" / name, weights)

    def mesh(self, most_points: int, monitor: Monitor) -> Mesh:
        """The surface as triangles."""
        return triangulate(self.model.surfaces.whole(monitor), most_points, monitor)

    @cached_property
    def outlier_shares(self) -> list[float]:
        """For each used photograph, the share of the sampled readings that the solver rejected."""
        return [
            round(1 - float(share), 3) for share in self.model.appearance.result.weights.mean(0)
        ]

    def estimates(self) -> dict[str, Any]:
        lighting = self.model.lighting
        return {
            "lights_from": lighting.source,
            "lights_corrected_degrees": round(lighting.corrected_degrees, 2),
            "light_powers": [round(float(power), 2) for power in lighting.powers],
            "rank": int(self.model.appearance.basis.any(0).sum()),
            "relative_noise": round(self.model.appearance.noise, 4),
        }

    def metrics(self) -> dict[str, float]:
        return {"rejected_share": round(float(np.mean(self.outlier_shares)), 4)}

    def convergence(self) -> Chart:
        return convergence_chart(self.model.settings.solver, self.model.appearance.result)

    def quality(self, truth: Path | None) -> Quality:
        window = Window.whole(self.width, self.height, _SCORED_SIDE)
        inside = window.cut(self.model.surfaces.mask.view(np.uint8)) > 0
        wanted = None if truth is None else self._truth(truth)
        part = replace(self.model.whole(Monitor()), window=window)  # as it is exported
        before, after = [], []
        for index in map(int, self.model.readings.used):
            name = self.names[index]
            codes, weights = part.restore(index)
            given, restored = self.view("input", index, window), self._shown(codes)
            if wanted is None:
                trusted = inside & (weights > 127)
                after.append(score(name, restored, given, trusted))
            else:
                clean = self._shown(window.cut(wanted[index]))
                before.append(score(name, given, clean, inside))
                after.append(score(name, restored, clean, inside))
        if wanted is None:
            return Quality("No truth: agreement with the trusted pixels of each input.", [], after)
        return Quality("Against each photograph without shadows and highlights.", before, after)

    def _truth(self, path: Path) -> Clip:
        frames = open_clip(path)
        sizes = [(info.width, info.height) for info in frames.infos]
        if sizes != [(self.width, self.height)] * len(self.names):
            raise InputError(
                f"{path.name} cannot be the truth, which is a zip or multi-page TIFF of "
                f"{len(self.names)} pictures of {self.width}×{self.height} pixels."
            )
        return frames


def _plain(picture: np.ndarray) -> np.ndarray:
    """A grey picture without its axis of channels."""
    return picture[..., 0] if picture.shape[2:] == (1,) else picture
