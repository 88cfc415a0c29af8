"""The background page's own tabs."""

import functools

import streamlit as st

from restoration.base.monitor import Monitor
from restoration.engine.outputs import write_outputs
from restoration.engine.pipeline import Run
from restoration.steps.background import run as step
from restoration.steps.result import Video
from restoration.ui.charts import line_figure, show
from restoration.ui.elements import awaited
from restoration.ui.session import Session
from restoration.ui.uploads import Scratch


def activity(session: Session, run: Run) -> None:
    """How much of the image is foreground, over time."""
    job = session.worker("activity").ask(run, functools.partial(step.activity, run.result.model))
    if chart := awaited(job, "Going through the frames"):
        show(line_figure(chart), "activity")


def videos(session: Session, run: Run) -> None:
    """Play the videos that the export writes."""

    def write(monitor: Monitor) -> Scratch:
        scratch = Scratch()
        outputs = {name: Video(run.result.clip(name), "web") for name in step.VIDEOS}
        write_outputs(scratch.path, outputs, monitor)
        return scratch

    if written := awaited(session.worker("videos").ask(run, write), "Going through the frames"):
        for column, name in zip(st.columns(len(step.VIDEOS)), step.VIDEOS, strict=True):
            column.video(str(written.path / f"{name}.mp4"), loop=True, muted=True)
            column.caption(f"{name}.mp4")
