import numpy as np

from restoration.media.derived import Rendered
from restoration.steps.result import Layer, Result, restored_clip


def on_frame(index):
    """Tests replace this, to count frames or to stop at one."""


def run(clip, settings, strokes, context):
    def render(index, window):
        on_frame(index)
        return window.cut(np.roll(clip[index], settings.pace * index, 1))

    rolled = Rendered(clip, render)
    return Result(
        {"input": Layer("Input", "before", clip), "rolled": Layer("Rolled", "after", rolled)},
        None,
        lambda _: restored_clip(rolled, settings.codec) | {"pace.json": settings.pace},
        blocks=range(0, len(clip), 16),
    )
