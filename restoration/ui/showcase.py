"""Each task's sample, before and after. Restoring it also compiles the task's kernels early."""

import functools
import threading

import streamlit as st

from restoration.base.cache import StageCache
from restoration.base.monitor import Monitor
from restoration.imaging.window import Window
from restoration.runs.samples import sample_of
from restoration.runs.task import Request, Task
from restoration.ui.elements import follow, notice
from restoration.ui.jobs import Job
from restoration.ui.routes import encode

_LONGEST_SIDE = 1200
_turn = threading.Lock()  # one sample at a time leaves room for the user's own work
_jobs: dict[str, Job[dict[str, bytes]]] = {}


def showcase(task: Task) -> None:
    """Show the pair of pictures, which every tab shares, as soon as it is made."""
    job = _jobs.get(task.name)
    if job is None or job.cancelled:
        job = _jobs[task.name] = Job(task.name, functools.partial(_restore, task), _turn)
    if not job.wait():
        follow(job, "Restoring the sample")
    elif job.error:
        notice("error", job.error)
    elif job.value:
        for column, (role, picture) in zip(st.columns(2), job.value.items(), strict=True):
            column.image(picture, f"The sample, {role}", width="stretch")


def _restore(task: Task, monitor: Monitor) -> dict[str, bytes]:
    sample = sample_of(task)
    outcome = task.fit(Request(sample.inputs, task.settings(), sample.files), monitor, StageCache())
    window = Window.whole(outcome.width, outcome.height, _LONGEST_SIDE)
    first = {layer.role: layer.name for layer in reversed(outcome.layers)}
    return {
        "before": encode(outcome.view(first["before"], outcome.start_frame, window)),
        "after": encode(outcome.view(first["after"], outcome.start_frame, window)),
    }
