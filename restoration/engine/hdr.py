"""The HDR task, from files to files."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, cast

import numpy as np

from restoration.base.cache import StageCache
from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.base.threads import parallel_map
from restoration.engine.opening import open_inputs
from restoration.engine.outcome import Chart, Layer, Outcome, Quality
from restoration.engine.scoring import convergence_chart, score
from restoration.engine.task import Request
from restoration.io.pictures import read_picture
from restoration.io.writing import write_picture
from restoration.media.pixels import from_float, to_float, to_rgb
from restoration.media.window import Window
from restoration.steps.hdr import quality
from restoration.steps.hdr.fit import fit_hdr
from restoration.steps.hdr.model import HdrModel
from restoration.steps.hdr.settings import HdrSettings

_FILES = {
    "exr": "radiance.exr",
    "hdr": "radiance.hdr",
    "tiff": "tonemapped.tif",
    "jpg": "tonemapped.jpg",
}


def fit(request: Request, monitor: Monitor, cache: StageCache) -> Outcome:
    """Open a bracket and fit it."""
    frames = cache.get("Opening", None, lambda: open_inputs("hdr", request.inputs))
    settings = cast(HdrSettings, request.settings)
    on_draft = monitor.drafts(lambda model: HdrOutcome(model, StageCache()))
    return HdrOutcome(fit_hdr(frames, settings, request.strokes, monitor, cache, on_draft), cache)


class HdrOutcome(Outcome):
    """Frames are counted in the inputs' order here, and from dark to bright in the model."""

    layers = (
        Layer("input", "Input", "before", per_frame=True),
        Layer("result", "Result", "after"),
        Layer("weights", "Weights", "weights", per_frame=True),
    )

    def __init__(self, model: HdrModel, cache: StageCache) -> None:
        self._model, self._merged = model, model.merged
        merged = model.merged
        self._places = [int(place) for place in np.argsort(merged.bracket.order)]
        self.width, self.height = merged.size
        self.names = [merged.bracket.infos[place].name for place in self._places]
        self.start_frame = merged.bracket.order[merged.reference]
        self.warnings = model.warnings
        # The windows on screen outlive a change of the look, which then merges nothing again.
        # The cached method holds on to `deghosted`, so no other object can take its id.
        self._radiance = cache.get(
            "Windows", (id(merged.deghosted), merged.scale), lambda: lru_cache(4)(merged.radiance)
        )

    def view(self, layer: str, frame: int, window: Window) -> np.ndarray:
        if layer == "result":
            return self._model.develop(self._radiance(window), window)
        if layer == "input":
            return self._merged.shown(self._places[frame], window)
        weights = self._merged.weights(self._places[frame])
        return from_float(window.sample(weights, self.width, self.height), np.uint8)

    def write(self, folder: Path, monitor: Monitor) -> None:
        formats = self._model.settings.formats
        with monitor.stage("Merging"):
            radiance, picture = self._model.render(
                monitor, picture_type=np.uint16 if "tiff" in formats else np.uint8
            )
        like = self._merged.bracket.infos[self._merged.reference]

        def write_one(name: str | int) -> None:
            monitor.check()
            if isinstance(name, int):
                weights = from_float(self._merged.weights(self._places[name]), np.uint8)
                write_picture(folder / "weights" / f"{name:04}.png", weights)
            elif name in ("exr", "hdr"):
                write_picture(folder / _FILES[name], radiance)
            else:
                write_picture(folder / _FILES[name], picture, like=like)

        with monitor.stage("Writing"):
            parallel_map(write_one, [*dict.fromkeys(formats), *range(len(self.names))])

    def estimates(self) -> dict[str, Any]:
        gains = self._merged.sensor.gains
        stops = np.log2(gains / gains[self._merged.reference])
        return {
            "reference": self.start_frame,
            "tone_lock": list(self._model.tone_lock),
            "exposure_stops": [round(float(stops[place]), 2) for place in self._places],
            "exposures_from": "stated times" if self._merged.response.stated else "the pictures",
            "camera_shift_pixels": [round(self._merged.shift(place), 2) for place in self._places],
        }

    def metrics(self) -> dict[str, float]:
        low, high = np.quantile(self._merged.overview()[::4, ::4, 1], (0.001, 0.999))
        return {
            "range_stops": round(
                float(np.log2(max(high, 1e-9) / max(low, high * 2**-30, 1e-9))), 1
            ),
            "rejected_share": round(1 - float(self._merged.deghosted.trust.mean()), 4),
        }

    def convergence(self) -> Chart:
        return convergence_chart(self._model.settings.solver, self._merged.rank_one.result)

    def charts(self) -> Sequence[Chart]:
        response = self._merged.response
        levels, light = response.levels[16::16] * 255, response.light[16::16]
        series = {"Response": (levels.tolist(), light.tolist())}
        return [Chart("Camera response", "Level (0 to 255)", "Relative light", series, log_y=True)]

    def quality(self, truth: Path | None) -> Quality:
        if truth is None:
            pairs = (quality.exposed_again(self._merged, place) for place in self._places)
            return Quality(
                "No truth: agreement of the result with the trusted pixels of each input.",
                [],
                [score(name, *pair) for name, pair in zip(self.names, pairs, strict=True)],
            )
        wanted, info = read_picture(truth)
        if (info.width, info.height) != (self.width, self.height) or not info.linear:
            raise InputError(
                f"{info.name} cannot be the truth, which is an OpenEXR or Radiance file of "
                f"{self.width}×{self.height} pixels."
            )
        plain, merged, wanted = quality.against_truth(self._merged, to_float(to_rgb(wanted)))
        return Quality(
            "Against the true radiance, on a log scale. Before is a merge that rejects nothing.",
            [score("Radiance", plain, wanted)],
            [score("Radiance", merged, wanted)],
        )
