"""A task with every kind of setting and hook, whose pixels can be predicted, and an app for it.

The result is the mean of the inputs plus ``lift``, and white wherever the brush went.
A fit with ``SLOW_LIFT`` never gets beyond its draft, and writing a TIFF never ends.
"""

import time
from dataclasses import dataclass, replace

import numpy as np
import streamlit as st

from restoration.base.errors import InputError
from restoration.base.settings import Settings, option
from restoration.engine.outcome import Chart, Layer, Outcome, Quality, Score
from restoration.engine.task import Brush, SideFile, Task
from restoration.io.clips import open_clip
from restoration.io.writing import write_picture
from restoration.media.strokes import paint
from restoration.media.window import Window
from restoration.steps.hdr.settings import parse_exposures
from restoration.ui.routes import ROUTES
from restoration.ui.session import join_tab
from restoration.ui.viewer import Picker
from restoration.ui.workbench import workbench

SLOW_LIFT = 49


def until_cancelled(monitor):
    while True:
        monitor.advance(0.5)
        time.sleep(0.02)


@dataclass(frozen=True, kw_only=True)
class ToySettings(Settings):
    lift: int = option(0, "integer", "Lift", "Added to each pixel.", low=0, high=50, step=1)
    rank: int | None = option(None, "integer", "Rank", "Unused.", low=1)
    keep: int | None = option(None, "frame", "Keep", "Unused.")
    times: tuple[float, ...] | None = option(None, "text", "Times", "", parse=parse_exposures)
    crash: bool = option(False, "flag", "Crash", "Fail as a bug would.", group="advanced")
    formats: tuple[str, ...] = option(
        ("png",), "choices", "Formats", "", group="export", choices={"png": "PNG", "tiff": "TIFF"}
    )


class ToyOutcome(Outcome):
    layers = (
        Layer("input", "Input", "before", per_frame=True),
        Layer("result", "Result", "after"),
        Layer("negative", "Negative", "after"),
        Layer("weights", "Weight", "weights", per_frame=True),
    )

    def __init__(self, request):
        frames = open_clip(request.inputs)
        frames.require_same_size()
        self.settings, self.frames = request.settings, list(frames)
        self.names = [info.name for info in frames.infos]
        self.height, self.width = self.frames[0].shape[:2]
        self.painted = paint(request.strokes, "white", Window.whole(self.width, self.height))
        self.result = (np.mean(self.frames, 0) + self.settings.lift).clip(0, 255).astype(np.uint8)
        self.result[self.painted] = 255

    def view(self, layer, frame, window):
        if layer == "weights":
            return window.cut(np.where(self.painted, 0, 255).astype(np.uint8))
        picture = window.cut(self.frames[frame] if layer == "input" else self.result)
        return 255 - picture if layer == "negative" else picture

    def write(self, folder, monitor):
        if "tiff" in self.settings.formats:
            until_cancelled(monitor)
        for suffix in self.settings.formats:
            write_picture(folder / f"result.{suffix}", self.result)

    def estimates(self):
        return {"names": self.names}

    def metrics(self):
        return {"painted": float(self.painted.mean())}

    def convergence(self):
        return Chart("Convergence", "Iteration", "Change", {"toy": ([1, 2], [1, 0.1])}, log_y=True)

    def quality(self, truth):
        return Quality("Made up.", [Score("input", 20.0, 0.5)], [Score("result", np.inf, 1.0)])


class ToyTask(Task):
    def fit(self, request, monitor, cache):
        if request.settings.crash:
            raise ZeroDivisionError("a secret of the program")
        if len(request.inputs) < 2:
            raise InputError(f"{request.inputs[0].name} is alone.")
        if request.settings.lift == SLOW_LIFT and (on_draft := monitor.drafts(ToyOutcome)):
            on_draft(replace(request, settings=ToySettings(lift=1)))
            until_cancelled(monitor)
        return ToyOutcome(request)


# It borrows a real task's name, and with it that task's sample.
TOY = ToyTask(
    "hdr",
    "Toy",
    "Averages.",
    "Pictures.",
    ToySettings,
    brushes=(Brush("white", "Whiten", "Paint white.", "#2ecc71"),),
    files=(SideFile("mask", "Mask", "Unused."),),
)


def where(bench, result):
    point = bench.points.get("spot")
    st.text(f"Picked {point.x:.0f}, {point.y:.0f}" if point else "Nothing picked")


def main():
    st.set_page_config(layout="wide")
    join_tab()
    lamp = Picker("lamp", "Lamp", "", "drag", lambda b, point: b.change(lift=round(point.x / 100)))
    workbench(TOY, tabs={"Where": where}, pickers=[Picker("spot", "Spot", ""), lamp])


app = st.App(main, routes=ROUTES)
