"""The background's own tabs."""

import streamlit as st

from restoration.base.monitor import Monitor
from restoration.engine.outputs import write_outputs
from restoration.engine.pipeline import Run
from restoration.steps.background.run import VIDEOS
from restoration.steps.result import Chart, Video
from restoration.ui.charts import line_figure, show
from restoration.ui.elements import awaited
from restoration.ui.parts import Parts
from restoration.ui.scratch import Scratch
from restoration.ui.session import Session
from restoration.ui.timeline import survey


def _activity(session: Session, run: Run) -> None:
    """How much of the image is foreground, over time."""
    if timeline := awaited(survey(session, run), "Going through the frames"):
        clip, percents = run.result.input, [100 * share for share in timeline.shares]
        unit, series = (
            "Seconds" if clip.times else "Picture",
            (clip.times or clip.numbers, percents),
        )
        chart = Chart("Activity", unit, "Foreground, % of the picture", {"Foreground": series})
        show(line_figure(chart), "activity")


def _videos(session: Session, run: Run) -> None:
    """Play the videos that the export writes."""

    def write(monitor: Monitor) -> Scratch:
        scratch = Scratch()
        outputs = {name: Video(run.result.clip(name), "web") for name in VIDEOS}
        write_outputs(scratch.path, outputs, monitor)
        return scratch

    if written := awaited(session.worker("videos").ask(run, write), "Going through the frames"):
        for column, name in zip(st.columns(len(VIDEOS)), VIDEOS, strict=True):
            column.video(str(written.path / f"{name}.mp4"), loop=True, muted=True)
            column.caption(f"{name}.mp4")


PARTS = Parts({"Activity": _activity, "Videos": _videos})
