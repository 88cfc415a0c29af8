"""The batch page: one task over a folder on this computer."""

from pathlib import Path

import streamlit as st

from restoration.base.monitor import Monitor
from restoration.runs.batch.running import Batch, executor_at, run_batch, summary_rows
from restoration.runs.batch.sets import find_sets
from restoration.runs.table import TASKS
from restoration.runs.task import Request
from restoration.ui.controls import controls
from restoration.ui.elements import follow, notice
from restoration.ui.inputs import is_private, recipe_files
from restoration.ui.session import bench_of


def batch_page() -> None:
    """Choose a task and two folders, see the sets, and run them."""
    st.subheader("Batch")
    if not is_private():
        notice(
            "warning", "Folders can be opened only while the app listens on this computer alone."
        )
        return
    with st.sidebar:
        task = TASKS[st.selectbox("Task", TASKS, format_func=lambda name: TASKS[name].title)]
        bench = bench_of(task)
        st.caption("The settings are shared with the task's own page: try them on one set there.")
        controls(bench, "main")
        steady = task.name == "hdr" and st.toggle(
            "Same brightness and tone", help="For panoramas and time lapses."
        )
        with st.expander("Advanced"):
            controls(bench, "advanced")
            controls(bench, "export")
        with st.expander("Recipe"):
            recipe_files(bench)
        painted = bool(bench.strokes) and st.toggle("Apply the strokes to every set")
    left, right = st.columns(2)
    source = left.text_input(
        "Folder to work on",
        placeholder="A folder of folders, pictures, clips or cubes",
        persist_state="session",
        key="batch-source",
    )
    target = right.text_input(
        "Folder for the results",
        placeholder="“restored”, inside the first",
        persist_state="session",
        key="batch-target",
    )
    if bench.complaint:
        notice("error", bench.complaint)
    if not source.strip():
        return
    folder = _typed(source)
    output = _typed(target) if target.strip() else folder / "restored"
    search = bench.worker("sets").ask((folder, output), lambda _: find_sets(task, [folder], output))
    if not search.wait(0.2):
        follow(search, "Looking for sets")
    elif search.error or not search.value:
        notice("error", search.error or "")
    else:
        shared = Request((), bench.settings, {}, bench.strokes if painted else ())
        _run(Batch(task, search.value, shared, output, steady=steady))


def _typed(text: str) -> Path:
    """A file manager's "copy path" adds quotation marks."""
    path = Path(text.strip().strip("\"'"))
    return Path.home().joinpath(*path.parts[1:]) if path.parts[:1] == ("~",) else path


def _run(batch: Batch) -> None:
    worker, state = bench_of(batch.task).worker("batch"), st.session_state

    def work(monitor: Monitor) -> list[dict[str, object]]:
        with executor_at(None) as executor:
            return summary_rows(batch.sets, run_batch(batch, executor, monitor, lambda _: None))

    with st.container(horizontal=True):
        if st.button(f"Run {len(batch.sets)} sets", type="primary"):
            state["batch-job"] = batch, worker.ask(object(), work)
        started, job = state.get("batch-job", (None, None))
        if job is not None and not job.wait() and st.button("Stop"):
            worker.cancel()
    rows: list[dict[str, object]] = [
        {"set": each.name, "files": ", ".join(path.name for path in each.inputs)}
        for each in batch.sets
    ]
    if job is not None and not job.wait():
        follow(job, "Starting")
    elif job is not None and started == batch:
        if job.error or job.cancelled:
            notice(
                "warning", job.error or "Stopped. Running again skips the sets that are finished."
            )
        rows = job.value or rows
        st.text(f"Results and summary.csv are in {batch.output}")
    st.dataframe(rows, hide_index=True)
