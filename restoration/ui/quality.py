"""The Quality tab: scores, the error map, and the pinned result beside the present one."""

import dataclasses
import functools
import math
from pathlib import Path

import cv2
import numpy as np
import streamlit as st

from restoration.engine import scoring
from restoration.engine.pipeline import Run
from restoration.engine.scoring import Quality, Score, scores_csv
from restoration.ui.charts import score_figure, side_by_side
from restoration.ui.document import Document
from restoration.ui.elements import awaited, facts
from restoration.ui.inputs import optional_file
from restoration.ui.routes import encode
from restoration.ui.session import Session

# Above this size, scoring one image would hold up the next change of a control.
_SCORED_UNASKED = 4_000_000
_RAMP = cv2.applyColorMap(np.arange(256, dtype=np.uint8)[None], cv2.COLORMAP_INFERNO)[0, :, ::-1]
_MAP_WIDTH, _MAP_HEIGHT = 460, 420

Scores = dict[str, list[Score]]


def quality(session: Session, run: Run) -> None:
    """Measure the result, and the pinned one, against the truth if there is one."""

    def put(document: Document, path: Path | None) -> Document:
        return dataclasses.replace(document, truth=path)

    with st.container():
        if _wanted(session, run) and (found := _measured(session, run, "quality")):
            scores = {"Before": list(found.before), "After": list(found.after)}
            pinned = session.pinned
            if pinned not in (None, run) and (old := _measured(session, pinned, "pinned")):
                scores = {"Before": scores["Before"], "Pinned": list(old.after), **scores}
            st.text(found.basis)
            if found.after:
                _report({name: each for name, each in scores.items() if each})
    with st.container(width=420):
        about = "What the result should be, of the same size, to measure it against."
        optional_file(session, "Reference", about, session.document.truth, put)


def _wanted(session: Session, run: Run) -> bool:
    asked = (id(run), session.document.truth)
    if math.prod(run.result.whole.shape) <= _SCORED_UNASKED:
        return True
    if st.session_state.get("measure") == asked:
        return True
    st.caption("Pictures this large are measured on request, which keeps the controls quick.")
    st.button("Measure", on_click=st.session_state.__setitem__, args=("measure", asked))
    return False


def _measured(session: Session, run: Run, purpose: str) -> Quality | None:
    worker, truth = session.worker(purpose), session.document.truth
    job = worker.ask((run, truth), functools.partial(scoring.quality, run, truth))
    awaited(job, "Measuring")
    return None if job.error else worker.latest


def _report(scores: Scores) -> None:
    side_by_side(functools.partial(score_figure, scores), "scores")
    after = scores["After"]
    if len(after) > 1:
        means = {name: scoring.mean(each) for name, each in scores.items()}
        with st.container(width=420):
            facts("Mean", {n: f"{m.psnr:.2f} dB, SSIM {m.ssim:.4f}" for n, m in means.items()})
    with st.container(horizontal=True, vertical_alignment="bottom"):
        labels = [score.label for score in after]
        index = st.selectbox(
            "Error map of",
            range(len(after)),
            min(range(len(after)), key=lambda each: after[each].psnr),
            labels.__getitem__,
            help="At first, the one with the lowest PSNR.",
            width=300,
        )
        csv = functools.partial(scores_csv, scores)
        st.download_button("Save scores", csv, "scores.csv", on_click="ignore")
    _error_maps({name: each[index].errors for name, each in scores.items() if index < len(each)})


def _error_maps(maps: dict[str, np.ndarray | None]) -> None:
    """All on one scale, which is that of the root of the error, so that small ones show."""
    known = {name: errors for name, errors in maps.items() if errors is not None}
    if not known:
        return
    top = max(max(int(np.quantile(errors, 0.999)) for errors in known.values()), 1)
    with st.container(horizontal=True):
        for name, errors in known.items():
            shades = _RAMP[np.minimum(errors * (255 / top), 255).astype(np.uint8)]
            width = min(
                _MAP_WIDTH if len(known) < 3 else 330, _MAP_HEIGHT * errors.shape[1] // len(errors)
            )
            st.image(encode(shades), name, width=max(width, 60))
    ramp = ", ".join(f"rgb({r} {g} {b})" for r, g, b in _RAMP[::51])
    st.html(
        f'<div class="ramp">No error <i style="background: linear-gradient(90deg, {ramp})"></i>'
        f"{100 * (top / 255) ** 2:.2g} % of the peak or more</div>"
    )
