"""The background page's own tabs."""

from collections.abc import Callable
from typing import TypeVar, cast

import streamlit as st

from restoration.base.monitor import Monitor
from restoration.engine.background import VIDEOS, BackgroundOutcome
from restoration.ui.activity import let_the_viewer_draw, standing_back
from restoration.ui.bench import Bench, Result
from restoration.ui.charts import line_figure, show
from restoration.ui.elements import awaited
from restoration.ui.uploads import Scratch

T = TypeVar("T")


def activity(bench: Bench, result: Result) -> None:
    """How much of the picture is foreground, over time."""
    outcome = cast(BackgroundOutcome, result.outcome)
    if chart := _awaited(bench, "activity", result, outcome.activity):
        show(line_figure(chart), "activity")


def videos(bench: Bench, result: Result) -> None:
    """Play the videos that the export writes."""

    def write(monitor: Monitor) -> Scratch:
        scratch = Scratch()
        cast(BackgroundOutcome, result.outcome).write_videos(scratch.path, monitor)
        return scratch

    if written := _awaited(bench, "videos", result, write):
        for column, name in zip(st.columns(len(VIDEOS)), VIDEOS, strict=True):
            column.video(str(written.path / f"{name}.mp4"), loop=True, muted=True)
            column.caption(f"{name}.mp4")


def _awaited(bench: Bench, purpose: str, result: Result, work: Callable[[Monitor], T]) -> T | None:
    def later(monitor: Monitor) -> T:
        let_the_viewer_draw(result.outcome)
        return work(standing_back(monitor))

    return awaited(bench.worker(purpose).ask(result.token, later), "Going through the frames")
