"""Small parts of pages. Streamlit reads most strings as Markdown; these show text as it is."""

import functools
import html
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, TypeVar

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from restoration.base.compiling import is_compiling
from restoration.engine.scheduler import SCHEDULER, Job

T = TypeVar("T")

# Each look makes the browser lay out the page again, which takes time from the work itself.
_POLL_SECONDS, _WAIT_SECONDS = 0.4, 0.02
_LONGEST_DRAWING = 1.2  # seconds; there may be no viewer


@functools.cache
def asset(*names: str) -> str:
    """The text of files in this package, one after another."""
    return "\n".join((Path(__file__).parent / name).read_text("utf-8") for name in names)


def component(name: str, *scripts: str, key: str, data: dict[str, Any], **callbacks: Any) -> None:
    """Show our component in the folder ``name``. Its ``scripts`` are joined into one module.

    While that module loads, Streamlit may call it out of order, so the data has a ``serial``.
    """
    earlier, serial = st.session_state.get(f"sent-{key}", (None, 0))
    if data != earlier:  # by the clock, since a new session may take over the same element
        serial = time.monotonic_ns() // 1000
    st.session_state[f"sent-{key}"] = data, serial
    mount = st.components.v2.component(
        f"restoration_{name}",
        html=asset(f"{name}/{name}.html"),
        css=asset(f"{name}/{name}.css"),
        js=asset(*(f"{name}/{script}.js" for script in (*scripts, name))),
    )
    mount(key=key, data=data | {"serial": serial}, **callbacks)


def notice(kind: Literal["error", "warning", "done"], sentence: str) -> None:
    """A sentence that may hold a file's name."""
    role = "alert" if kind == "error" else "status"
    st.html(f'<div class="notice {kind}" role="{role}">{html.escape(sentence)}</div>')


def amount(size: int) -> str:
    """A number of bytes in words."""
    if size < 1e6:
        return f"{max(size / 1e3, 1):.0f} kB"
    return f"{size / 1e6:.1f} MB" if size < 1e9 else f"{size / 1e9:.1f} GB"


def duration(seconds: float) -> str:
    """A rough time in words."""
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 1.5 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def activity(stage: str, seconds_left: float | None = None) -> str:
    """What the user is waiting for. Compiling would spoil a guess of the time left."""
    if is_compiling():
        return f"{stage}… compiling, on first use only"
    return f"{stage}… about {duration(seconds_left)} left" if seconds_left else f"{stage}…"


def facts(title: str, values: Mapping[str, Any]) -> None:
    """A table of names and JSON values."""
    rows = "".join(
        f"<tr><th>{html.escape(name.replace('_', ' '))}</th><td>{html.escape(_words(v))}</td></tr>"
        for name, v in values.items()
    )
    st.html(f'<table class="facts"><caption>{html.escape(title)}</caption>{rows}</table>')


def _words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, Mapping):
        return "; ".join(f"{name}: {_words(each)}" for name, each in value.items())
    if isinstance(value, list | tuple):
        nested = any(isinstance(each, list | tuple | Mapping) for each in value)
        return ("\n" if nested else ", ").join(map(_words, value)) or "none"
    return "none" if value is None else str(value)


def follow(job: Job[Any], waiting: str, *, watched: bool = False, shown: object = None) -> None:
    """Show a job's progress, and run the page again when it ends. It may be `watch`-ed too."""
    known = id(shown)  # Streamlit keeps the fragment, which must not keep the preview alive

    @st.fragment(run_every=_POLL_SECONDS)
    def poll() -> None:
        text = activity(job.progress.stage or waiting, job.progress.seconds_left)
        st.progress(min(max(job.progress.share, 0.0), 1.0), text)
        context = get_script_run_ctx()
        # Within the page's own run, all that follows would have to wait.
        if watched and context is not None and context.fragment_ids_this_run:
            watch(job, known)
        elif job.wait() and not watched:
            st.rerun()

    poll()


def watch(job: Job[Any], shown: int) -> None:
    """Until the next poll, run the page again when the job ends or has another preview."""
    until = time.monotonic() + _POLL_SECONDS
    while not job.wait(_WAIT_SECONDS):
        if job.progress.preview is not None and id(job.progress.preview) != shown:
            break
        if time.monotonic() >= until:
            return
        allow_rerun()
    st.rerun()


def wait_until_drawn(views: int) -> None:
    """Hold the rest of the page back for a moment, until the viewer has had new images."""
    for _ in range(round(_LONGEST_DRAWING / _WAIT_SECONDS)):
        if SCHEDULER.drawn(views, _WAIT_SECONDS):
            return
        allow_rerun()


def allow_rerun() -> None:
    """Let Streamlit break in for a moved control, as it does when its state is read."""
    st.session_state.get("none")


def awaited(job: Job[T], waiting: str) -> T | None:
    """A job's value once it has one. Until then its progress, or its failure, is shown."""
    ended = job.wait()
    with st.container():
        if not ended:
            follow(job, waiting)
        elif job.error:
            notice("error", job.error)
            st.button("Try again", key=f"again-{id(job)}", on_click=job.forget)
    return job.value if ended else None
