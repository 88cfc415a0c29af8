"""Each task's sample, before and after. Restoring it also compiles the task's kernels early."""

from dataclasses import replace
from typing import Any

import streamlit as st

from restoration.base.errors import sentence_for
from restoration.base.monitor import Monitor
from restoration.engine.pipeline import Pipeline
from restoration.engine.request import Request
from restoration.engine.samples import has_sample, sample_of
from restoration.engine.scheduler import Job, Priority
from restoration.media.strokes import Stroke
from restoration.media.window import Window
from restoration.steps import paged_specs
from restoration.steps.result import Result
from restoration.steps.spec import Spec
from restoration.ui.elements import activity, notice
from restoration.ui.routes import encode

_LONGEST_SIDE = 1000
_SHAPE = 3 / 2  # of every image, so that the cards line up
_POLL_SECONDS = 0.5
_CLIP_SECONDS = 0.2  # of a second sample, which is run only for its kernels
_DOT = 32  # a radius at which inpainting copies texture


class Showroom:
    """Restores the samples one by one for all tabs, whenever nothing else is running."""

    def __init__(self) -> None:
        self.made: dict[str, dict[str, bytes] | str] = {}  # the images, or why there are none
        self.wanted = ""  # the task whose page is waiting, which goes first
        self._job: Job[None] | None = None

    def open(self) -> None:
        """Start, unless that has been done."""
        self._job = self._job or Job(self._work, Priority.IDLE)

    def close(self) -> None:
        """Stop for good."""
        if self._job:
            self._job.cancel()

    def _work(self, monitor: Monitor) -> None:
        specs = [spec for spec in paged_specs().values() if has_sample(spec)]
        while left := [spec for spec in specs if spec.name not in self.made]:
            spec = min(left, key=lambda each: each.name != self.wanted)
            try:
                with Pipeline() as pipeline:
                    run = pipeline.run(_request(spec), monitor)
                    self.made[spec.name] = _pair(run.result)
            except Exception as error:
                monitor.check()  # a failure during the shutdown is no news
                self.made[spec.name] = sentence_for(error)
        for spec in specs:
            _exercise(_painted(spec), monitor)
            if spec.clip_sample:
                _exercise(sample_of(spec, clip=True).request(spec, end=_CLIP_SECONDS), monitor)


SHOWROOM = Showroom()


def showcase(spec: Spec, *, urgent: bool = False) -> None:
    """Show the pair of images as soon as it is made."""
    made = SHOWROOM.made.get(spec.name)
    if isinstance(made, str):
        notice("error", made)
    elif made:
        for column, (role, image) in zip(st.columns(2, gap="xsmall"), made.items(), strict=True):
            column.image(image, role, width="stretch")
    elif has_sample(spec):
        SHOWROOM.wanted = spec.name if urgent else SHOWROOM.wanted

        @st.fragment(run_every=_POLL_SECONDS)
        def poll() -> None:
            if spec.name in SHOWROOM.made:
                st.rerun()
            st.html(f'<div class="placeholder">{activity("Restoring the sample")}</div>')

        poll()


def _request(spec: Spec) -> Request:
    return sample_of(spec).request(
        spec, **({"end": spec.showcase_end} if spec.showcase_end else {})
    )


def _painted(spec: Spec) -> Request:
    """The sample with a stroke, which needs kernels of its own."""
    request = _request(spec)
    dots = [Stroke(b.name, ((100, 80),), _DOT, 0 if b.per_frame else None) for b in spec.brushes]
    return replace(request, steps=(replace(request.last, strokes=tuple(dots[-1:])),))


def _exercise(request: Request, monitor: Monitor) -> None:
    """Look at every layer, to compile the kernels that render it."""
    with Pipeline() as pipeline:
        result = pipeline.run(request, monitor).result
        for layer in result.layers:
            monitor.advance(0)
            result.view(layer, result.start_frame, result.whole)


def _pair(result: Result[Any]) -> dict[str, bytes]:
    whole = result.whole
    width = min(whole.width, round(whole.height * _SHAPE))
    height = min(whole.height, round(width / _SHAPE))
    left, top = (whole.width - width) // 2, (whole.height - height) // 2
    window = Window(left, top, width, height, -(-width // _LONGEST_SIDE))
    after = result.main or result.still or result.first("after")
    names = {"Before": result.layers[after].against or result.first("before"), "After": after}
    return {k: encode(result.view(name, result.start_frame, window)) for k, name in names.items()}
