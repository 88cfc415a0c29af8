"""Small parts of pages. Streamlit reads most strings as Markdown; these show text as it is."""

import functools
import html
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal, TypeVar

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from restoration.ui.jobs import Job

T = TypeVar("T")

# Each look makes the browser lay out the page again, which takes time from the work itself.
_POLL_SECONDS, _SLOW_POLL_SECONDS = 0.2, 0.5
_GLANCE_SECONDS, _WATCHED_SHARE = 0.02, 0.7  # a look lasts, so that news is not left lying


@functools.cache
def asset(*names: str) -> str:
    """The text of files in this package, one after another."""
    return "\n".join((Path(__file__).parent / name).read_text("utf-8") for name in names)


def component(name: str, *scripts: str) -> Callable[..., Any]:
    """Our component in the folder ``name``. Its ``scripts`` are joined into one module."""
    return st.components.v2.component(
        f"restoration_{name}",
        html=asset(f"{name}/{name}.html"),
        css=asset(f"{name}/{name}.css"),
        js=asset(*(f"{name}/{script}.js" for script in (*scripts, name))),
    )


def notice(kind: Literal["error", "warning"], sentence: str) -> None:
    """A sentence that may hold a file's name."""
    role = "alert" if kind == "error" else "status"
    st.html(f'<div class="notice {kind}" role="{role}">{html.escape(sentence)}</div>')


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


def follow(job: Job[Any], waiting: str, every: float = _POLL_SECONDS, shown: object = None) -> None:
    """Show a job's progress. The page runs again at its end, or at a draft not yet ``shown``."""
    known = id(shown)  # Streamlit keeps the fragment, which must not keep the draft alive

    @st.fragment(run_every=every)
    def poll() -> None:
        st.progress(max(job.progress.share, 0.0), f"{job.progress.stage or waiting}…")
        # The page's own run must not wait, or all that follows would. Later looks may.
        context = get_script_run_ctx()
        alone = context is not None and bool(context.fragment_ids_this_run)
        for _ in range(round(_WATCHED_SHARE * _POLL_SECONDS / _GLANCE_SECONDS) if alone else 1):
            ended = job.wait(_GLANCE_SECONDS * alone)
            draft = job.progress.draft
            if ended or (draft is not None and id(draft) != known):
                st.rerun()

    poll()


def awaited(job: Job[T], waiting: str) -> T | None:
    """A job's value once it has one. Until then its progress, or its failure, is shown."""
    ended = job.wait()
    with st.container():
        if not ended:
            follow(job, waiting, _SLOW_POLL_SECONDS)
        elif job.error:
            notice("error", job.error)
    return job.value if ended else None
