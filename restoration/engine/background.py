"""The background task, from files to files."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from restoration.base.cache import StageCache
from restoration.base.monitor import Monitor
from restoration.engine.opening import open_inputs
from restoration.engine.outcome import Chart, Layer, Outcome, Quality
from restoration.engine.scoring import convergence_chart, read_truth, score
from restoration.engine.task import Request
from restoration.io.writing import write_picture
from restoration.media.clip import spaced
from restoration.media.pixels import to_rgb
from restoration.media.warps import largest_shift
from restoration.media.window import Window
from restoration.steps.background.fit import fit_background
from restoration.steps.background.model import BackgroundModel, Split
from restoration.steps.background.plate import at_full_size
from restoration.steps.background.settings import BackgroundSettings

T = TypeVar("T")

VIDEOS = ("background", "foreground")
_PLOTTED_FRAMES = 300
_SCORED_FRAMES = 8
_SCORED_SIDE = 1000
_REMEMBERED_PICTURES = 6


def fit(request: Request, monitor: Monitor, cache: StageCache) -> Outcome:
    """Open a clip and fit it."""
    frames = cache.get("Opening", None, lambda: open_inputs("background", request.inputs))
    settings = cast(BackgroundSettings, request.settings)
    on_draft = monitor.drafts(BackgroundOutcome)
    model = fit_background(frames, settings, request.strokes, monitor, cache, on_draft)
    return BackgroundOutcome(model)


class BackgroundOutcome(Outcome):
    """The scrubber counts the chosen frames; files are numbered as in the whole input."""

    best = "plate"
    comparison = "side"  # a split shows no change unless something moves right at it
    layers = (
        Layer("input", "Input", "before", per_frame=True),
        Layer("background", "Background", "after", per_frame=True),
        Layer("foreground", "Foreground", "after", per_frame=True),
        Layer("mask", "Mask", "after", per_frame=True),
        Layer("plate", "Clean plate", "after"),
        Layer("weights", "Weights", "weights", per_frame=True),
    )

    def __init__(self, model: BackgroundModel) -> None:
        self._model = model
        self.width, self.height = model.clip.like.width, model.clip.like.height
        self.names = [info.name for info in model.clip.infos]
        self.start_frame = model.sample.indices[int(model.hidden.argmax())]
        self.warnings = model.warnings
        split = lru_cache(_REMEMBERED_PICTURES)(model.split)
        self._whole = lru_cache(_REMEMBERED_PICTURES)(partial(_layer, model, split))

    def view(self, layer: str, frame: int, window: Window) -> np.ndarray:
        return window.cut(self._whole(layer, frame))

    def write(self, folder: Path, monitor: Monitor) -> None:
        model, settings, like = self._model, self._model.settings, self._model.clip.like

        def write_frame(split: Split) -> None:
            name = f"{model.clip.numbers[split.index]:04}.png"
            write_picture(folder / "masks" / name, model.mask(split))
            if settings.weights:
                write_picture(folder / "weights" / name, model.weights(split))
            if settings.cutouts:
                write_picture(folder / "cutouts" / name, model.cutout(split), like=like)

        with monitor.stage("Writing masks"):
            write_picture(folder / "background.png", model.plate, like=like)
            for _ in _counted(
                model.each(write_frame, whole=settings.cutouts), len(self.names), monitor
            ):
                pass
        if settings.videos:
            self.write_videos(folder, monitor)

    def write_videos(self, folder: Path, monitor: Monitor) -> None:
        """Write ``<name>.mp4`` for each name in `VIDEOS`."""
        from restoration.io.video import VideoWriter

        model = self._model
        layers = model.each(model.background), model.each(model.foreground, whole=True)
        for name, pictures in zip(VIDEOS, layers, strict=True):
            with monitor.stage(f"Writing the {name} video"):
                counted = _counted(pictures, len(self.names), monitor)
                with VideoWriter(folder / name, model.clip, "web") as writer:
                    for image in counted:
                        writer.write(image)

    def activity(self, monitor: Monitor) -> Chart:
        """The share of the picture that is foreground, over time."""
        clip, indices = self._model.clip, spaced(len(self.names), _PLOTTED_FRAMES)
        shares = self._model.each(lambda split: 100 * float(split.foreground.mean()), indices)
        clock = clip.times or clip.numbers
        series = [clock[index] for index in indices], list(_counted(shares, len(indices), monitor))
        unit = "Seconds" if clip.times else "Picture"
        return Chart("Activity", unit, "Foreground, % of the picture", {"Foreground": series})

    def estimates(self) -> dict[str, Any]:
        model = self._model
        poses = [
            at_full_size(pose, model.camera, model.sample.window) for pose in model.camera.poses
        ]
        shake = max(largest_shift(pose, self.width, self.height) for pose in poses)
        return {
            "frames": len(self.names),
            "sampled_frames": len(model.sample.indices),
            "rank": 1 + len(model.scene.basis),
            "camera_shift_pixels": round(shake, 1),
        }

    def metrics(self) -> dict[str, float]:
        model = self._model
        noise = np.sqrt(np.median(model.scene.noise[0][model.camera.view]))
        return {
            "rejected_share": round(float(model.hidden.mean()), 4),
            "noise_levels": round(float(noise), 2),
        }

    def convergence(self) -> Chart:
        return convergence_chart(self._model.settings.solver, self._model.scene.result)

    def quality(self, truth: Path | None) -> Quality:
        model, window = self._model, Window.whole(self.width, self.height, _SCORED_SIDE)
        indices = spaced(len(self.names), _SCORED_FRAMES)
        if truth is None:

            def agreement(split: Split) -> Any:
                pair = window.cut(model.background(split)), window.cut(model.input(split))
                return score(self.names[split.index], *pair, window.cut(model.mask(split)) == 0)

            return Quality(
                "No truth: agreement of each frame's background with the frame, outside the mask.",
                [],
                list(model.each(agreement, indices, whole=True)),
            )
        wanted = read_truth(truth, self.width, self.height)
        frames = [window.cut(to_rgb(picture)) for picture in model.clip.select(indices)]
        median = np.median(frames, 0).astype(frames[0].dtype)
        wanted = window.cut(to_rgb(wanted))
        return Quality(
            f"Against the true empty scene. Before is the median of {len(frames)} frames.",
            [score("Plate", median, wanted)],
            [score("Plate", window.cut(to_rgb(model.plate)), wanted)],
        )


def _layer(
    model: BackgroundModel, split: Callable[[int], Split], name: str, frame: int
) -> np.ndarray:
    if name in ("input", "plate"):
        return model.shown(model.clip[frame] if name == "input" else model.plate)
    if name == "mask":
        return to_rgb(model.mask(split(frame)))
    draw = {
        "background": model.background,
        "foreground": model.foreground,
        "weights": model.weights,
    }
    return draw[name](split(frame))


def _counted(items: Iterable[T], count: int, monitor: Monitor) -> Iterator[T]:
    for done, item in enumerate(items):
        monitor.advance(done, count)
        yield item
