"""Runs steps through the engine."""

import contextlib
from pathlib import Path

from restoration import steps
from restoration.base.monitor import Monitor
from restoration.engine.pipeline import Pipeline
from restoration.engine.request import Request, Step
from restoration.engine.samples import sample_of

SPECS = steps.specs()
TASKS = steps.paged_specs()


def request(name, inputs=None, files=None, strokes=(), **settings):
    """One step, on its sample unless there are ``inputs``."""
    spec = SPECS[name]
    if inputs is None:
        sample = sample_of(spec)
        inputs, files = sample.inputs, sample.files if files is None else files
    step = Step(spec, spec.settings(**settings), files or {}, tuple(strokes))
    return Request(tuple(inputs), (step,))


def run(asked, pipeline=None, monitor=None):
    return (pipeline or Pipeline()).run(asked, monitor or Monitor())


@contextlib.contextmanager
def toy_added():
    """As if the folder ``tests/added/toy`` had been copied into ``restoration/steps``."""
    steps.__path__.append(str(Path(__file__).parent / "added"))
    try:
        yield steps.specs()["toy"]
    finally:
        steps.__path__.pop()
