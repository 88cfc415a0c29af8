"""Loads and saves what a brush has painted, as mask files."""

from pathlib import Path

import streamlit as st

from restoration.engine.masks import mask_stroke
from restoration.media.strokes import mask_png, paint
from restoration.steps.running import check_masks
from restoration.ui.inputs import receive
from restoration.ui.session import Session


def mask_files(session: Session) -> None:
    """Choose a brush, and a frame if it refers to one; then load or save."""
    if session.run is None:
        st.caption("Masks can be loaded once there is a result.")
        return
    result, strokes = session.run.result, session.strokes
    brushes = {brush.name: brush for brush in session.spec.brushes}
    name, frame = next(iter(brushes)), None
    if len(brushes) > 1:
        key = f"mask-brush-{session.spec.name}"
        name = st.selectbox("Brush", list(brushes), 0, lambda each: brushes[each].label, key=key)
    if brushes[name].per_frame:
        last = len(result.names) - 1
        painted = [s.frame for s in strokes if s.brush == name and s.frame is not None]
        start = min(painted[-1] if painted else result.start_frame, last)
        frame = st.number_input(f"{result.frame_word} of the mask", 0, last, start)

    def take(paths: list[Path]) -> None:
        stroke = mask_stroke(session.spec, name, frame, paths[0])
        check_masks([stroke], result)
        session.strokes += (stroke,)
        session.strokes_edition += 1

    about = "A picture of the input's size. The brush paints wherever it is not black."
    receive(session, "painted-mask", "Load a mask", take, help=about)
    st.download_button(
        "Save mask",
        lambda: mask_png(paint(strokes, name, result.whole, frame=frame)),
        f"{name}.png" if frame is None else f"{name}-{frame}.png",
        help=f"On the command line: `--paint {name}{'' if frame is None else f':{frame}'}=FILE`",
        on_click="ignore",
        disabled=not any(s.brush == name and s.frame in (None, frame) for s in strokes),
        width="stretch",
    )
