"""The inpainting task, from files to files."""

from pathlib import Path
from typing import Any, cast

import numpy as np

from restoration.base.cache import StageCache
from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.base.threads import together
from restoration.engine.display import displayer
from restoration.engine.opening import open_inputs
from restoration.engine.outcome import Chart, Layer, Outcome, Quality
from restoration.engine.scoring import read_truth, score
from restoration.engine.task import Request
from restoration.io.masks import read_mask
from restoration.io.writing import write_picture
from restoration.media.clip import FrameInfo
from restoration.media.filters import grow
from restoration.media.pixels import from_float, to_rgb
from restoration.media.window import Window
from restoration.steps.inpaint.areas import split_damage
from restoration.steps.inpaint.fit import Inpainted, fit_inpaint
from restoration.steps.inpaint.settings import InpaintSettings

_TRIAL_SIDE = 256
_NOTHING = "Nothing is marked yet: paint the damage, give a mask, or let it be found."


def fit(request: Request, monitor: Monitor, cache: StageCache) -> Outcome:
    """Read the picture and its mask, and fill."""
    frames = cache.get("Opening", None, lambda: open_inputs("inpaint", request.inputs))
    info, path = frames.infos[0], request.files.get("mask")
    if len(frames) > 1:
        raise InputError(f"{request.inputs[0].name} holds {len(frames)} pictures; give just one.")
    reads = (
        lambda: cache.get("Picture", None, lambda: frames[0]),
        lambda: path and cache.get("Mask", path, lambda: read_mask(path, info.width, info.height)),
    )
    with monitor.stage("Reading"):
        picture, mask = together(*reads)
    if path and not request.strokes and mask.all():
        raise InputError(
            f"The mask {path.name} covers all of {info.name}, so nothing is left to fill from."
        )
    settings = cast(InpaintSettings, request.settings)

    def outcome(found: Inpainted) -> Outcome:
        return InpaintOutcome(picture, info, found, settings)

    source, on_draft = (picture, info), monitor.drafts(outcome)
    return outcome(fit_inpaint(source, mask, settings, request.strokes, monitor, cache, on_draft))


class InpaintOutcome(Outcome):
    """A picture before and after. Its weights are 0 at the damage."""

    layers = (
        Layer("input", "Input", "before"),
        Layer("result", "Result", "after"),
        Layer("weights", "Mask", "weights"),
    )

    def __init__(
        self, picture: np.ndarray, info: FrameInfo, found: Inpainted, settings: InpaintSettings
    ) -> None:
        self._picture, self._info, self._found, self._settings = picture, info, found, settings
        self.width, self.height, self.names = info.width, info.height, (info.name,)
        self._count = int(np.count_nonzero(found.missing))
        self._shown = displayer(picture, info)
        if not self._count:
            self.invitation = _NOTHING
            self.warnings = (self.invitation,)

    def view(self, layer: str, frame: int, window: Window) -> np.ndarray:
        if layer != "weights":
            return self._shown(
                window.cut(self._picture if layer == "input" else self._found.restored)
            )
        if self._found.weights is not None:
            return from_float(window.cut(self._found.weights), np.uint8)
        part = self._found.missing[window.slices].view(np.uint8) * np.uint8(255)
        return 255 - window.shrink(part)

    def write(self, folder: Path, monitor: Monitor) -> None:
        restored = self._found.restored
        suffix = "tif" if restored.dtype.kind == "f" else self._settings.format
        files = [
            (f"restored.{suffix}", restored, self._info),
            ("mask.png", self._found.missing.view(np.uint8) * np.uint8(255), None),
        ]
        if self._found.weights is not None:
            files.append(("weights.png", from_float(self._found.weights, np.uint8), None))
        with monitor.stage("Writing"):
            for name, picture, like in files:  # in turn, so that each has the whole pool
                write_picture(folder / name, picture, like=like)

    def estimates(self) -> dict[str, Any]:
        return {"filled_pixels": self._count}

    def metrics(self) -> dict[str, float]:
        return {"filled_share": self._count / self._found.missing.size}

    def convergence(self) -> Chart:
        changes = self._found.changes
        name = self._settings.solver if self._settings.method == "whole" else "Patch groups"
        series = {name: (list(range(1, len(changes) + 1)), changes)}
        return Chart("Convergence", "Round", "Change", series, log_y=True)

    def quality(self, truth: Path | None) -> Quality:
        missing = self._found.missing
        if not self._count:
            return Quality("Nothing has been filled.", (), ())
        if truth is None:
            return self._trial()
        wanted = read_truth(truth, self.width, self.height)
        rows, columns = (np.flatnonzero(missing.any(axis)) for axis in (1, 0))
        box = np.s_[max(rows[0] - 8, 0) : rows[-1] + 9, max(columns[0] - 8, 0) : columns[-1] + 9]
        before, after = (
            [score("Damage", to_rgb(picture[box]), to_rgb(wanted[box]), missing[box])]
            for picture in (self._picture, self._found.restored)
        )
        return Quality(f"Inside the damage, against {truth.name}.", before, after)

    def _trial(self) -> Quality:
        """Move the mask onto sound pixels near the damage, fill them, and compare."""
        large, small, _ = split_damage(self._found.missing)
        area = max(small or large, key=lambda each: int(each.own.sum()))
        down, across = np.median(np.argwhere(area.own), 0).astype(int)
        down, across = down + area.window.top, across + area.window.left
        top, left = max(down - _TRIAL_SIDE // 2, 0), max(across - _TRIAL_SIDE // 2, 0)
        box = np.s_[top : top + _TRIAL_SIDE, left : left + _TRIAL_SIDE]
        clean, real = self._found.restored[box], self._found.missing[box]
        hidden = np.roll(real, (len(real) // 4, real.shape[1] // 5), (0, 1))
        judged = hidden & ~(real if real.mean() > 0.05 else grow(real, 2))
        if not judged.any():
            return Quality("No truth, and too little is sound near the damage to test on.", (), ())
        settings = InpaintSettings(
            method=self._settings.method, solver=self._settings.solver, rank=self._settings.rank
        )
        refilled = fit_inpaint(
            (clean, self._info), hidden, settings, (), Monitor(), StageCache()
        ).restored
        return Quality(
            "No truth: damage of the same shape was simulated on sound pixels nearby, and filled.",
            (),
            [score("Simulated damage", to_rgb(refilled), to_rgb(clean), judged)],
        )
