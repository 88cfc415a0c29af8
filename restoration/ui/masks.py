"""Loads masks for a brush, and saves the mask that is in use, as files."""

from pathlib import Path

import streamlit as st

from restoration.engine.masks import mask_in_use, mask_stroke
from restoration.engine.references import anchored
from restoration.media.strokes import mask_png, numbered
from restoration.steps.running import check_masks
from restoration.ui.inputs import receive
from restoration.ui.session import Session


def mask_files(session: Session) -> None:
    """Choose a brush, and a frame if it refers to one; then load or save."""
    run, scene = session.run, session.document.scene
    if run is None:
        st.caption("Masks can be loaded once there is a result.")
        return
    result, brushes = run.result, {brush.name: brush for brush in session.spec.brushes}
    name, frame = next(iter(brushes)), None
    if len(brushes) > 1:
        key = f"mask-brush-{session.spec.name}"
        name = st.selectbox("Brush", list(brushes), 0, lambda each: brushes[each].label, key=key)
    brush, numbers = brushes[name], result.input.numbers
    own = [stroke for stroke in run.request.last.strokes if stroke.brush == name]
    changing = name in result.layers and len(result.layers[name].clip) > 1
    if brush.per_frame or changing or any(stroke.span for stroke in own):
        painted = [s.span[0] for s in numbered(own, numbers) if s.span and s.span[0] in numbers]
        start = numbers.index(painted[-1]) if painted else result.start_frame
        word = result.frame_word
        frame = st.selectbox(
            f"{word} of the mask", range(len(numbers)), start, lambda at: f"{word} {numbers[at]}"
        )

    def take(paths: list[Path]) -> None:
        stroke = mask_stroke(session.spec, name, frame if brush.per_frame else None, paths[0])
        check_masks([stroke], result)
        strokes = anchored(session.spec, [stroke], result)
        session.do("load a mask", lambda document: document.with_strokes(*strokes), scene)

    about = "A picture of the input's size. The brush paints wherever it is not black."
    receive(session, "painted-mask", "Load a mask", take, help=about)
    found = name in result.layers and result.layers[name].role == "mask"
    flag = f"{name}:{frame}" if brush.per_frame else name
    st.download_button(
        "Save mask",
        lambda: mask_png(mask_in_use(run, brush, frame)),
        f"{flag.replace(':', '-')}.png",
        help=f"On the command line: `--paint {flag}=FILE`",
        on_click="ignore",
        disabled=run.request != session.document.request or not (own or found),
        width="stretch",
    )
