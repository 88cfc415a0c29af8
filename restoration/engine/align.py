"""The alignment task, from files to files."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from restoration.base.cache import StageCache
from restoration.base.monitor import Monitor
from restoration.base.threads import parallel_map, stream
from restoration.engine.align_draft import AlignDraft
from restoration.engine.display import displayer, lossless_suffix
from restoration.engine.opening import open_inputs
from restoration.engine.outcome import Chart, Layer, Outcome, Quality
from restoration.engine.scoring import read_truth, score
from restoration.engine.task import Request
from restoration.engine.transforms import read_transforms, write_transforms
from restoration.io.writing import write_picture
from restoration.media.clip import ArrayClip, spaced
from restoration.media.held import Held, held_if_small
from restoration.media.pixels import from_float, to_float, to_rgb
from restoration.media.warps import apply, covered, largest_shift, warp_window
from restoration.media.window import Window
from restoration.steps.align.appearance import Appearance, fit_appearance
from restoration.steps.align.register import check_stack, is_long, register
from restoration.steps.align.settings import AlignSettings
from restoration.steps.align.stack import AlignedStack, aligned_stack

T = TypeVar("T")

_SCORED_FRAMES, _SCORED_SIDE = 24, 800
_AVERAGED_FRAMES = 96


def fit(request: Request, monitor: Monitor, cache: StageCache) -> Outcome:
    """Open a stack and align it, or apply saved transforms."""
    frames = cache.get("Opening", None, lambda: held_if_small(open_inputs("align", request.inputs)))
    settings = cast(AlignSettings, request.settings)
    if saved := request.files.get("transforms"):
        check_stack(frames, 0)
        registration = read_transforms(saved, frames)
    else:
        key = (settings.model, settings.reference, settings.solver, request.strokes)
        check_stack(frames, settings.reference)
        on_draft = monitor.drafts(lambda strokes: AlignDraft(frames, settings, strokes))
        if on_draft and is_long(frames) and not cache.holds("Aligning", key):
            on_draft(request.strokes)
        registration = cache.get(
            "Aligning", key, lambda: register(frames, settings, request.strokes, monitor, cache)
        )
    return AlignOutcome(aligned_stack(frames, registration, crop=settings.crop), settings)


class AlignOutcome(Outcome):
    """The viewer always shows the reference's whole grid, so that strokes keep their places."""

    best = "merged"
    layers = (
        Layer("input", "Input", "before", per_frame=True),
        Layer("mean", "Mean of the inputs", "before"),
        Layer("aligned", "Aligned", "after", per_frame=True),
        Layer("merged", "Merged", "after", against="mean"),
        Layer("low_rank", "Low-rank frame", "after", per_frame=True),
        Layer("weights", "Weights", "weights", per_frame=True),
    )

    def __init__(self, stack: AlignedStack, settings: AlignSettings) -> None:
        self._stack, self._settings, self._frames = stack, settings, stack.frames
        self._registration = stack.registration
        self.width, self.height = stack.whole.width, stack.whole.height
        self.names = [info.name for info in stack.frames.infos]
        self.start_frame = int(stack.registration.reference == 0)
        self.warnings = stack.warnings()
        self._frame = lru_cache(4)(stack.frames.__getitem__)
        self._made: dict[str, Any] = {}
        self._making = threading.RLock()

    def view(self, layer: str, frame: int, window: Window) -> np.ndarray:
        if layer == "weights":
            return self._weights(frame, window)
        if layer == "input":
            return self._shown(window.cut(self._frame(frame)))
        if layer == "mean":
            return self._shown(self._mean(window))
        if layer == "aligned":
            picture = self._stack.warped(frame, self._frame(frame), window)
        elif layer == "merged":
            picture = self._merged(window, Monitor())
        else:
            picture = self._low_rank(frame, self._components(window, Monitor()))
        return np.asarray(self._shown(picture) * self._kept(window)[..., None])

    def write(self, folder: Path, monitor: Monitor) -> None:
        write_transforms(folder / "transforms.json", self._registration, (self.width, self.height))
        wanted, area, infos = self._settings.outputs, self._stack.area, self._frames.infos
        reference = infos[self._registration.reference]
        with monitor.stage("Merging"):
            if "merged" in wanted:
                merged = self._merged(area, monitor)
                write_picture(folder / f"merged{lossless_suffix(merged)}", merged, like=reference)
            # Made here, because work on the pool must not wait for other work on the pool.
            if "weights" in wanted:
                self._appearance(monitor)
            if "low_rank" in wanted:
                components = self._components(area, monitor)

        def write_frame(item: tuple[int, np.ndarray]) -> np.ndarray:
            index, picture = item
            pictures = {}
            if "aligned" in wanted or self._frames.times is not None:
                pictures["aligned"] = self._stack.warped(index, picture, area)
            if "low_rank" in wanted:
                pictures["low_rank"] = self._low_rank(index, components)
            if "weights" in wanted:
                pictures["weights"] = self._weights(index, area)
            for name in pictures.keys() & wanted:
                path = folder / name / f"{index:04}{lossless_suffix(pictures[name])}"
                like = None if name == "weights" else infos[index]
                write_picture(path, pictures[name], like=like)
            return pictures.get("aligned", picture)

        def aligned() -> Iterator[np.ndarray]:
            for done, picture in enumerate(
                stream(write_frame, enumerate(self._frames), ahead=3), 1
            ):
                monitor.advance(done, len(infos))
                yield picture

        with monitor.stage("Writing"):
            if self._frames.times is not None:
                from restoration.io.video import VideoWriter

                images = aligned()
                first = next(images)
                like = ArrayClip([first] * len(infos))
                aspect = infos[0].pixel_aspect
                like.infos = [replace(like.infos[0], pixel_aspect=aspect)] * len(infos)
                like.times = self._frames.times
                with VideoWriter(folder / "stabilised", like, "web") as writer:
                    for image in chain([first], images):
                        writer.write(image)
            elif set(wanted) - {"merged"}:
                for _ in aligned():
                    pass

    def estimates(self) -> dict[str, Any]:
        area = self._stack.area
        return {
            "reference": self._registration.reference,
            "failed": list(self._registration.failed),
            "exported_area": {
                "left": area.left,
                "top": area.top,
                "width": area.width,
                "height": area.height,
            },
        }

    def metrics(self) -> dict[str, float]:
        shifts = [largest_shift(m, self.width, self.height) for m in self._registration.matrices]
        figures = {"largest_shift_pixels": round(max(shifts), 3)}
        if self._registration.agreements:
            figures["median_agreement"] = round(float(np.median(self._registration.agreements)), 3)
        return figures

    def convergence(self) -> Chart:
        steps = self._registration.steps
        series = {"Mean step": (list(range(1, len(steps) + 1)), steps)}
        return Chart("Convergence, coarse to fine", "Round", "Pixels", series, log_y=True)

    def charts(self) -> Sequence[Chart]:
        centre = np.array([[self.width - 1, self.height - 1]]) / 2
        moves = np.vstack(
            [apply(matrix, centre) - centre for matrix in self._registration.matrices]
        )
        frames, agreements = list(range(len(moves))), self._registration.agreements
        drift = {"Right": (frames, moves[:, 0].tolist()), "Down": (frames, moves[:, 1].tolist())}
        agreement = {"Agreement": (frames[: len(agreements)], agreements)}
        return [
            Chart("Drift of the picture's centre", "Frame", "Pixels", drift),
            Chart("Agreement with the other frames", "Frame", "Share of the picture", agreement),
        ]

    def quality(self, truth: Path | None) -> Quality:
        window = Window.whole(self.width, self.height, _SCORED_SIDE)
        merged = to_rgb(self._merged(window, Monitor()))
        wanted = (
            merged
            if truth is None
            else to_rgb(window.cut(read_truth(truth, self.width, self.height)))
        )

        def scores(index: int) -> list[Any]:
            picture, inside = to_rgb(self._frames[index]), self._stack.covers(index, window)
            matrices = (np.eye(3), self._registration.matrices[index])
            return [
                score(self.names[index], warp_window(picture, m, window), wanted, inside)
                for m in matrices
            ]

        before, after = map(
            list, zip(*parallel_map(scores, spaced(len(self.names), _SCORED_FRAMES)), strict=True)
        )
        if truth is None:
            return Quality(
                "No truth: agreement of each frame with the merged picture.", before, after
            )
        before.append(score("Merged", self._mean(window), wanted))
        after.append(score("Merged", merged, wanted))
        return Quality(f"Each frame, and their merge, against {truth.name}.", before, after)

    def _once(self, name: str, make: Callable[[], T]) -> T:
        if name not in self._made:
            with self._making:
                if name not in self._made:
                    self._made[name] = make()
        return cast(T, self._made[name])

    def _appearance(self, monitor: Monitor) -> Appearance:
        return self._once(
            "fit", lambda: fit_appearance(self._stack, self._settings.solver, monitor)
        )

    def _mixed(
        self, name: str, window: Window, mix: Callable[[Window], Sequence[np.ndarray]]
    ) -> list[np.ndarray]:
        """A window of pictures that all frames add to. If those are not held, it is done once."""
        if isinstance(self._frames, Held):
            return list(mix(window))
        return [window.cut(each) for each in self._once(name, lambda: mix(self._stack.whole))]

    def _merged(self, window: Window, monitor: Monitor) -> np.ndarray:
        appearance = self._appearance(monitor)
        return self._mixed("merged", window, lambda part: [appearance.merged(part, monitor)])[0]

    def _components(self, window: Window, monitor: Monitor) -> np.ndarray:
        appearance = self._appearance(monitor)
        return np.array(
            self._mixed("components", window, lambda part: [*appearance.components(part, monitor)])
        )

    def _low_rank(self, index: int, components: np.ndarray) -> np.ndarray:
        appearance = self._appearance(Monitor())
        shares = appearance.of_frame(index)[0].astype(np.float32)
        return appearance.at_depth(np.tensordot(shares, components, 1))

    def _weights(self, index: int, window: Window) -> np.ndarray:
        small = self._appearance(Monitor()).of_frame(index)[1]
        return from_float(window.sample(small, self.width, self.height), np.uint8)

    def _mean(self, window: Window) -> np.ndarray:
        some = spaced(len(self.names), _AVERAGED_FRAMES)

        def mean(part: Window) -> list[np.ndarray]:
            total = sum(to_float(to_rgb(part.cut(each))) for each in self._frames.select(some))
            return [np.asarray(total / len(some))]

        return self._mixed("mean", window, mean)[0]

    def _shown(self, picture: np.ndarray) -> np.ndarray:
        reference = self._registration.reference
        if "display" not in self._made:
            self._made["display"] = displayer(self._frame(reference), self._frames.infos[reference])
        return np.asarray(self._made["display"](picture))

    def _kept(self, window: Window) -> np.ndarray:
        area = self._stack.area
        rectangle = np.array([[1.0, 0, -area.left], [0, 1, -area.top], [0, 0, 1]])
        return covered(rectangle @ window.to_full(), area.shape, window.shape)
