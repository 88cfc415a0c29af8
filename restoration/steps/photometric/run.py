"""The photometric stereo step."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath
from typing import Any

import cv2
import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.clip import Clip
from restoration.media.comparison import Comparison, frame_pairs, peak_of
from restoration.media.data import Lights
from restoration.media.derived import (
    FALSE_COLOUR,
    MAP,
    SCREEN,
    Derived,
    Render,
    Rendered,
    rendered,
    still,
    turned_alike,
)
from restoration.media.encoding import developed
from restoration.media.pixels import from_float
from restoration.media.strokes import Stroke
from restoration.media.window import Window
from restoration.steps.context import Context
from restoration.steps.photometric.fit import fit_photometric
from restoration.steps.photometric.lights import direction
from restoration.steps.photometric.mesh import triangulate
from restoration.steps.photometric.model import PhotometricModel
from restoration.steps.photometric.reflectance import hsh, ptm
from restoration.steps.photometric.settings import PhotometricSettings
from restoration.steps.result import Layer, Result, convergence_chart

_MESH_POINTS = 1_000_000  # 40 MB of PLY, which modelling programs still open readily
_FIRST_LIGHT = (135.0, 35.0)  # from the upper left, as people expect relief to be lit


def run(
    clip: Clip, settings: PhotometricSettings, strokes: Sequence[Stroke], context: Context
) -> Result[PhotometricModel]:
    """Fit photographs. With a new light set, the relit surface is what the viewer shows first."""
    model, cache = fit_photometric(clip, settings, strokes, context), context.cache
    clip = cache.get(turned_alike, clip)
    stack, lighting, first = (
        model.observations.stack,
        model.lighting,
        int(model.observations.used[0]),
    )
    light = direction(*(settings.new_light or _FIRST_LIGHT))
    coded: dict[str, Any] = {"linear": model.observations.linear, "to_srgb": None}
    image = partial(rendered, [clip.infos[first]])
    codes = coded | {"dtype": stack.codes.dtype, "channels": stack.codes.shape[3]}

    def flat(image: np.ndarray) -> np.ndarray:
        return image[..., 0] if image.shape[2] == 1 else image

    def frames(render: Render) -> Clip:
        return Rendered(clip, render, white=(stack.white,) * 3, **coded)

    given = frames(lambda k, window: stack.as_given(k, window.cut(stack.codes[k]), window))
    restored = frames(lambda k, window: cache.recent(model.restore, k, window)[0])
    weights = Rendered(clip, lambda k, window: cache.recent(model.restore, k, window)[1], **MAP)
    normals = image(lambda _, window: model.part(window).normal_map(np.uint8), **FALSE_COLOUR)
    albedo = image(lambda _, window: flat(model.part(window).albedo_image()), **SCREEN | codes)
    lit = {"encoding": developed(clip.infos[first].encoding)} if coded["linear"] else {}
    relit = image(lambda _, window: flat(model.part(window).relit(light)), **SCREEN | lit)

    def vectors(_: int, window: Window) -> np.ndarray:
        part = model.part(window)
        return part.window.cut(part.surface.normals)

    def heights(_: int, window: Window) -> np.ndarray:
        return window.cut(model.depth(model.whole(Monitor()).surface, Monitor()))

    depth = image(partial(_depth_colours, model), **FALSE_COLOUR)
    layers = {
        "input": Layer("Input", "before", given),
        "restored": Layer("Restored", "after", restored),
        "normals": Layer("Normals", "after", normals, data=vectors),
        "albedo": Layer("Albedo", "after", albedo),
        "depth": Layer("Depth", "after", depth, data=heights),
        "relit": Layer("Relit", "after", relit),
        "weights": Layer("Weights", "weights", weights),
    }
    if not (inside := model.surfaces.mask).all():
        layers["object"] = Layer("Object", "mask", still(inside.view(np.uint8) * np.uint8(255)))
    return Result(
        {"relit": layers["relit"]} | layers if settings.new_light else layers,
        model,
        partial(_outputs, model, layers),
        partial(_compare, model, layers),
        estimates={
            "lights_from": lighting.source,
            "lights_corrected_degrees": round(lighting.corrected_degrees, 2),
            "light_powers": [round(float(power), 2) for power in lighting.powers],
            "linear_values": model.observations.linear,
            "room_light_share": model.observations.ambient,
            "rank": int(model.appearance.basis.any(0).sum()),
            "relative_noise": round(model.appearance.noise, 4),
        },
        metrics={"rejected_share": round(float(np.mean(model.outlier_shares)), 4)},
        warnings=model.warnings,
        convergence=convergence_chart(settings.solver, model.appearance.result.history),
        main="restored",
        still="albedo",
        start_frame=first,
    )


def _depth_colours(model: PhotometricModel, _: int, window: Window) -> np.ndarray:
    """Depth depends on every pixel, so only an overview is spared the whole fit."""
    overview = (window.height, window.width) == model.surfaces.mask.shape
    part = model.part(window) if overview else replace(model.whole(Monitor()), window=window)
    depth = model.surfaces.depth(part.surface, Monitor())
    shades = from_float(part.window.cut(depth) / max(depth.max(), 1e-9), np.uint8)
    return np.ascontiguousarray(cv2.applyColorMap(shades, cv2.COLORMAP_VIRIDIS)[..., ::-1])


def _outputs(
    model: PhotometricModel, layers: Mapping[str, Layer], monitor: Monitor
) -> dict[str, object]:
    settings, surfaces, quiet = model.settings, model.surfaces, monitor.quiet()
    with monitor.stage("Fitting the surface"):
        whole = model.whole(monitor)
    names = [model.observations.stack.infos[index].name for index in model.observations.used]
    dtype = np.uint16 if settings.normal_bits == "16" else np.uint8
    mesh = partial(triangulate, surfaces, _MESH_POINTS, quiet, settings.pixel_size or 1.0)
    optional = {
        "depth": ("depth.tiff", lambda: still(model.depth(whole.surface, quiet))),
        "ply": ("mesh.ply", mesh),
        "stl": ("mesh.stl", mesh),
        "ptm": ("surface.ptm", partial(ptm, model)),
        "rti": ("surface.rti", partial(hsh, model)),
        "frames": ("frames/NNNN.png", layers["restored"].clip),
        "weights": ("weights/NNNN.png", layers["weights"].clip),
    }
    return {
        **dict(optional[name] for name in settings.outputs if name != "named"),
        **(_named(model, layers["restored"].clip) if "named" in settings.outputs else {}),
        "normals.npy": whole.surface.normals,
        "normals.png": lambda: still(whole.normal_map(dtype, green_up=settings.green == "opengl")),
        "albedo.png": layers["albedo"].clip,
        "lights.lp": Lights(names, model.lighting.directions),
        **({"relit.png": layers["relit"].clip} if settings.new_light else {}),
    }


def _named(model: PhotometricModel, restored: Clip) -> dict[str, object]:
    """A folder that an RTI builder takes as it is."""
    used = model.observations.used.tolist()
    stems = [PurePosixPath(restored.infos[index].name).stem for index in used]
    if len({stem.casefold() for stem in stems}) < len(stems):  # such as a video's frames
        stems = [f"{stem}-{index:04}" for stem, index in zip(stems, used, strict=True)]
    names = [f"{stem}.png" for stem in stems]
    files = {f"named/{n}": Derived(restored, [at]) for n, at in zip(names, used, strict=True)}
    return {**files, "named/lights.lp": Lights(names, model.lighting.directions)}


def _compare(
    model: PhotometricModel, layers: Mapping[str, Layer], truth: Clip | None
) -> Comparison:
    given, restored, weights = (layers[name].clip for name in ("input", "restored", "weights"))
    used = model.observations.used.tolist()

    def judged(index: int, window: Window) -> np.ndarray:
        inside = window.cut(model.surfaces.mask.view(np.uint8)) > 0
        return inside if truth else inside & (weights.read(index, window) > 127)

    if truth is None:
        basis = "No truth: agreement with the trusted pixels of each input, on the object."
        return Comparison(basis, frame_pairs(restored, given, None, judged, used), peak_of(given))
    basis = "Against each photograph without shadows and highlights, inside the object's mask."
    return Comparison(basis, frame_pairs(restored, truth, given, judged, used), peak_of(truth))
