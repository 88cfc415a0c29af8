"""Loads and saves what a brush has painted, as mask files."""

from pathlib import Path

import streamlit as st

from restoration.engine.masks import check_masks, mask_stroke
from restoration.media.strokes import mask_png, paint
from restoration.media.window import Window
from restoration.ui.bench import Bench
from restoration.ui.inputs import receive


def mask_files(bench: Bench) -> None:
    """Choose a brush, and a frame if it speaks of one; then load or save."""
    if bench.result is None:
        st.caption("Masks can be loaded once there is a result.")
        return
    outcome, strokes = bench.result.outcome, bench.strokes
    brushes = {brush.name: brush for brush in bench.task.brushes}
    name, frame = next(iter(brushes)), None
    if len(brushes) > 1:
        key = f"mask-brush-{bench.task.name}"
        name = st.selectbox("Brush", list(brushes), 0, lambda each: brushes[each].label, key=key)
    if brushes[name].per_frame:
        last = len(outcome.names) - 1
        painted = [s.frame for s in strokes if s.brush == name and s.frame is not None]
        start = min(painted[-1] if painted else outcome.start_frame, last)
        frame = st.number_input(f"{outcome.frame_word} of the mask", 0, last, start)

    def take(paths: list[Path]) -> None:
        stroke = mask_stroke(bench.task, name, frame, paths[0])
        check_masks([stroke], outcome.width, outcome.height, len(outcome.names))
        bench.strokes += (stroke,)
        bench.strokes_edition += 1

    whole = Window.whole(outcome.width, outcome.height)
    about = "A picture of the input's size. The brush paints wherever it is not black."
    receive(bench, "painted-mask", "Load a mask", take, help=about)
    st.download_button(
        "Save mask",
        lambda: mask_png(paint(strokes, name, whole, frame=frame)),
        f"{name}.png" if frame is None else f"{name}-{frame}.png",
        help=f"On the command line: `--paint {name}{'' if frame is None else f':{frame}'}=FILE`",
        on_click="ignore",
        disabled=not any(s.brush == name and s.frame in (None, frame) for s in strokes),
        width="stretch",
    )
