"""The clips of an aligned stack, all on the reference's whole grid."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from restoration.base.cache import Cache
from restoration.base.monitor import Monitor
from restoration.media.clip import Clip, spaced
from restoration.media.derived import MAP, Rendered, rendered
from restoration.media.pixels import from_float, to_float, to_rgb
from restoration.media.window import Window
from restoration.steps.align.appearance import Appearance, fit_appearance
from restoration.steps.align.merge import merge
from restoration.steps.align.stack import AlignedStack
from restoration.steps.result import Layer

_AVERAGED_FRAMES = 96


@dataclass(frozen=True)
class Aligned:
    """If the frames are not ``held``, images that all of them add to are made once, whole."""

    stack: AlignedStack
    solver: str
    local: bool
    depth: str
    held: bool
    cache: Cache

    def layers(self) -> dict[str, Layer]:
        """What the viewer, the export and the next step read."""
        stack, clip = self.stack, self.stack.frames
        like = clip.infos[stack.registration.reference]
        mixed: dict[str, Any] = {"channels": 3 if any(i.channels > 2 for i in clip.infos) else 1}
        aligned = Rendered(clip, lambda k, window: stack.warped(k, clip[k], window), stack.covers)
        mean = rendered([like], lambda _, window: self._mixed(window, _mean, clip), channels=3)
        merged = rendered(
            [like], lambda _, window: self.merged(window, Monitor()), dtype=self.dtype, **mixed
        )
        low_rank = Rendered(clip, self._low_rank, dtype=like.dtype, **mixed)
        return {
            "input": Layer("Input", "before", clip),
            "mean": Layer("Mean of the inputs", "before", mean),
            "aligned": Layer("Aligned", "after", aligned),
            "merged": Layer("Merged", "after", merged, against="mean"),
            "low_rank": Layer("Low-rank frame", "after", low_rank),
            "weights": Layer("Weights", "weights", Rendered(clip, self._weights, **MAP)),
        }

    def appearance(self, monitor: Monitor) -> Appearance:
        """The low-rank model, fitted when it is first wanted."""
        return self.cache.get(fit_appearance, self.stack, self.solver, self.local, monitor, keep=2)

    def merged(self, window: Window, monitor: Monitor) -> np.ndarray:
        """The robust mean."""
        return from_float(self._mixed(window, merge, self.appearance(monitor), monitor), self.dtype)

    @property
    def dtype(self) -> np.dtype:
        """The type of the merged image."""
        own = self.stack.frames.infos[self.stack.registration.reference].dtype
        return np.dtype(np.uint16 if self.depth == "16" and own == np.uint8 else own)

    def _mixed(
        self, window: Window, mix: Callable[..., np.ndarray], of: object, *more: object
    ) -> np.ndarray:
        part = window if self.held else self.stack.frames.whole
        image = self.cache.get(mix, of, part, *more, keep=2)
        return image if self.held else window.cut(image)

    def _low_rank(self, index: int, window: Window) -> np.ndarray:
        appearance = self.appearance(Monitor())
        part = window if self.held else self.stack.frames.whole
        components = self.cache.get(Appearance.components, appearance, part, Monitor(), keep=2)
        components = components if self.held else np.array([*map(window.cut, components)])
        shares = self.cache.recent(appearance.of_frame, index)[0].astype(np.float32)
        return appearance.at_depth(np.tensordot(shares, components, 1))

    def _weights(self, index: int, window: Window) -> np.ndarray:
        small = self.cache.recent(self.appearance(Monitor()).of_frame, index)[1]
        whole = self.stack.frames.whole
        return from_float(window.sample(small, whole.width, whole.height), np.uint8)


def _mean(clip: Clip, window: Window) -> np.ndarray:
    some = spaced(len(clip), _AVERAGED_FRAMES)
    total = sum(to_float(to_rgb(window.cut(image))) for image in clip.select(some))
    return from_float(np.asarray(total / len(some)), clip.infos[0].dtype)
