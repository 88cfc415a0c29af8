"""Each task's sample, before and after. Restoring it also compiles the task's kernels early."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from restoration.base.cache import StageCache
from restoration.base.errors import Cancelled
from restoration.base.monitor import Monitor
from restoration.engine.outcome import Outcome
from restoration.engine.samples import sample_of
from restoration.engine.table import TASKS
from restoration.engine.task import Request, Task
from restoration.media.strokes import Stroke
from restoration.media.window import Window
from restoration.ui.activity import AWAITED
from restoration.ui.elements import notice
from restoration.ui.jobs import sentence_for
from restoration.ui.routes import encode

_LONGEST_SIDE = 1000
_SHAPE = 3 / 2  # of every picture, so that the cards line up
_LULL, _LONGEST_PAUSE = 1.5, 60.0  # seconds
_POLL_SECONDS = 0.5
_DOT = 32  # a radius at which inpainting copies texture


class Showroom:
    """Restores the samples one by one for all tabs, and pauses while a person's work runs."""

    def __init__(self) -> None:
        self.made: dict[str, dict[str, bytes] | str] = {}  # the pictures, or why there are none
        self._wanted: list[Task] = []
        self._unexercised: list[Callable[[], None]] = []
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._monitor = Monitor(self._stand_back)

    def order(self, *tasks: Task) -> None:
        """Have these made next, unless they have been."""
        with self._lock:
            self._wanted = [*tasks, *(task for task in self._wanted if task not in tasks)]
            if self._thread is None:
                self._thread = threading.Thread(target=self._work, daemon=True)
                self._thread.start()

    def close(self) -> None:
        """Stop for good."""
        self._monitor.cancel()

    def _next(self) -> Callable[[], None] | None:
        with self._lock:
            task = next((task for task in self._wanted if task.name not in self.made), None)
            if task is not None:
                return partial(self._make, task)
            if self._unexercised:
                return self._unexercised.pop(0)
            self._thread = None
            return None

    def _work(self) -> None:
        with suppress(Cancelled):
            while job := self._next():
                try:
                    job()
                except Exception as error:
                    self._monitor.check()  # a failure during the shutdown is no news
                    logging.getLogger(__name__).error("Warming up failed", exc_info=error)

    def _make(self, task: Task) -> None:
        try:
            sample, cache = sample_of(task), StageCache()
            request = Request(sample.inputs, task.settings(), sample.files)
            outcome = task.fit(request, self._monitor, cache)
            self.made[task.name] = _pair(outcome)
        except Exception as error:
            self._monitor.check()
            self.made[task.name] = sentence_for(error)
        else:
            size = outcome.width, outcome.height
            self._unexercised.append(partial(_exercise, task, request, size, cache, self._monitor))

    def _stand_back(self, stage: str, share: float) -> None:
        if threading.current_thread() is self._thread:  # the pool's threads are needed by others
            AWAITED.wait_for_lull(_LULL, _LONGEST_PAUSE)


SHOWROOM = Showroom()


def warm_up() -> None:
    """Start on every task's sample."""
    SHOWROOM.order(*TASKS.values())


def showcase(task: Task, *, urgent: bool = False) -> None:
    """Show the pair of pictures as soon as it is made."""
    made = SHOWROOM.made.get(task.name)
    if isinstance(made, str):
        notice("error", made)
    elif made:
        for column, (role, picture) in zip(st.columns(2, gap="xsmall"), made.items(), strict=True):
            column.image(picture, role, width="stretch")
    else:
        SHOWROOM.order(*[task] * urgent)

        @st.fragment(run_every=_POLL_SECONDS)
        def poll() -> None:
            if task.name in SHOWROOM.made:
                st.rerun()
            st.html('<div class="placeholder">Restoring the sample…</div>')

        poll()


def _exercise(
    task: Task, request: Request, size: tuple[int, int], cache: StageCache, monitor: Monitor
) -> None:
    """Paint and look at every layer, which need kernels of their own."""
    brush = task.brushes[-1]
    dot = Stroke(brush.name, ((size[0] / 2, size[1] / 2),), _DOT, 0 if brush.per_frame else None)
    outcome = task.fit(replace(request, strokes=(dot,)), monitor, cache)
    for layer in outcome.layers:
        monitor.advance(0)
        outcome.view(layer.name, outcome.start_frame, Window.whole(*size))


def _pair(outcome: Outcome) -> dict[str, bytes]:
    width = min(outcome.width, round(outcome.height * _SHAPE))
    height = min(outcome.height, round(width / _SHAPE))
    left, top = (outcome.width - width) // 2, (outcome.height - height) // 2
    window = Window(left, top, width, height, -(-width // _LONGEST_SIDE))
    first = {layer.role: layer for layer in reversed(outcome.layers)}
    after = next((layer for layer in outcome.layers if layer.name == outcome.best), first["after"])
    return {
        caption: encode(outcome.view(layer, outcome.start_frame, window))
        for caption, layer in (
            ("Before", after.against or first["before"].name),
            ("After", after.name),
        )
    }
