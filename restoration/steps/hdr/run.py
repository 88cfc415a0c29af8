"""The HDR step."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from restoration.base.monitor import Monitor
from restoration.media import encoding as encodings
from restoration.media.clip import Clip, FrameInfo
from restoration.media.derived import MAP, SCREEN, rendered, still
from restoration.media.pixels import from_float
from restoration.media.strokes import Stroke
from restoration.media.tags import Tags
from restoration.media.window import Window
from restoration.steps.context import Context
from restoration.steps.hdr.fit import fit_hdr
from restoration.steps.hdr.model import HdrModel
from restoration.steps.hdr.quality import compare
from restoration.steps.hdr.settings import HdrSettings
from restoration.steps.result import Chart, Layer, Result, convergence_chart

_LARGEST_VIEW = 9_000_000  # pixels; more are rendered in strips, and their radiance is not kept


def run(
    clip: Clip, settings: HdrSettings, strokes: Sequence[Stroke], context: Context
) -> Result[HdrModel]:
    """Merge a bracket."""
    model = fit_hdr(clip, settings, strokes, context, _result)
    if context.once:  # the evidence is as large as the radiance that comes next
        context.cache.clear()
    return _result(model)


def _as_developed(like: FrameInfo) -> FrameInfo:
    """The result has the sRGB curve, so of a linear or tagged input only the primaries hold."""
    shown = replace(like, linear=False, to_srgb=None)
    if like.linear or isinstance(like.encoding, Tags):
        profile = None if like.linear else like.icc_profile
        return replace(shown, icc_profile=profile, encoding=encodings.developed(like.encoding))
    return shown


def _result(model: HdrModel) -> Result[HdrModel]:
    """Frames are counted in the inputs' order here, and from dark to bright in the model."""
    merged, places, formats = model.merged, model.places, model.settings.formats
    infos, like = (
        [merged.bracket.infos[at] for at in places],
        merged.bracket.infos[merged.reference],
    )
    shown = _as_developed(like)
    depth = np.uint16 if "tiff" in formats else np.uint8

    def developed(_: int, window: Window) -> np.ndarray:
        if window.shape[::-1] == merged.size and np.prod(merged.size) > _LARGEST_VIEW:
            return model.render(Monitor(), depth)[1]
        # The windows on screen outlive a change of the tone mapping.
        return model.develop(merged.cache.get(merged.radiance, window, keep=4), window, depth)

    def weights(index: int, window: Window) -> np.ndarray:
        return from_float(window.sample(merged.weights(places[index]), *merged.size), np.uint8)

    def levels(index: int, window: Window) -> np.ndarray:
        return merged.bracket.as_given(places[index], merged.aligned(places[index], window))

    def small_weights(index: int, _: Window) -> np.ndarray:
        return from_float(merged.weights(places[index]), np.uint8)

    def outputs(monitor: Monitor) -> dict[str, object]:
        half = merged.fits_half and not {"hdr", "dng"} & set(formats)  # which halves the memory
        with monitor.stage("Merging"):
            radiance, image = model.render(monitor, depth, np.float16 if half else np.float32)
        images = {
            "exr": ("radiance.exr", radiance),
            "hdr": ("radiance.hdr", lambda: still(radiance)),
            "dng": ("radiance.dng", lambda: still(radiance, like)),
            "tiff": ("tonemapped.tif", still(image, shown)),
            "jpg": ("tonemapped.jpg", still(image, shown)),
        }
        rows, columns = merged.bracket.working.shape
        maps = rendered(infos, small_weights, **MAP, width=columns, height=rows)
        return {"weights/NNNN.png": maps, **dict(images[kind] for kind in formats)}

    given = rendered(infos, lambda index, window: merged.shown(places[index], window), **SCREEN)
    result = rendered([shown], developed, **SCREEN | {"dtype": np.dtype(depth)})
    gains, response, fit = merged.sensor.gains, merged.response, merged.rank_one.result
    stops = np.log2(gains / gains[merged.reference])
    low, high = np.quantile(merged.overview()[::4, ::4, 1], (0.001, 0.999)).tolist()
    span = max(high, 1e-9) / max(low, high * 2**-30, 1e-9)
    curve = {
        "Response": ((response.levels[16::16] * 255).tolist(), response.light[16::16].tolist())
    }
    return Result(
        {
            "input": Layer("Input", "before", given, data=levels),
            "result": Layer(
                "Result", "after", result, data=lambda _, window: merged.radiance(window)
            ),
            "weights": Layer("Weights", "weights", rendered(infos, weights, **MAP)),
        },
        model,
        outputs,
        partial(compare, model),
        estimates={
            "reference": merged.bracket.order[merged.reference],
            "tone_lock": list(model.tone_lock),
            "exposure_stops": [round(float(stops[place]), 2) for place in places],
            "exposures_from": "stated times" if response.stated else "the pictures",
            "camera_shift_pixels": [round(merged.shift(place), 2) for place in places],
        },
        metrics={
            "range_stops": round(float(np.log2(span)), 1),
            "rejected_share": round(1 - float(merged.deghosted.inlier_weights.mean()), 4),
        },
        warnings=model.warnings,
        grid=int(merged.bracket.order[merged.reference]),
        grids=merged.bracket.grids(merged.matrices),
        convergence=convergence_chart(model.settings.solver, fit.history if fit else ()),
        charts=lambda: [
            Chart("Camera response", "Level (0 to 255)", "Relative light", curve, True)
        ],
        still="result",
        start_frame=merged.bracket.order[merged.reference],
    )
