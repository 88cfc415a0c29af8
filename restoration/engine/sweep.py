"""Quality against one setting, or against the iteration."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.base.settings import Option
from restoration.engine.pipeline import Pipeline, Run
from restoration.engine.request import Request
from restoration.engine.scoring import Score, mean, quality
from restoration.steps.spec import Spec

_SUGGESTED, _CHECKPOINTS = 5, 6
_WIDE_RANGE = 10  # a range of this ratio is walked in equal factors, not equal steps


@dataclass(frozen=True)
class Sweep:
    """The mean score for each value of the setting ``name``, and why any value has none."""

    name: str
    scores: dict[Any, Score]
    refusals: list[str]


def sweepable(spec: Spec) -> dict[str, Option]:
    """The settings that have values to run through, with the solver first."""
    options = {
        name: option
        for name, option in spec.settings.options().items()
        if option.group != "export" and suggested_values(option)
    }
    return dict(sorted(options.items(), key=lambda item: item[0] != "solver"))


def suggested_values(option: Option) -> list[Any]:
    """Every choice, or a few numbers across the range."""
    if option.kind in ("choice", "flag"):
        return list(option.choices or (False, True))
    if option.kind not in ("integer", "number") or option.low is None or option.high is None:
        return []
    wide = option.low > 0 and option.high >= _WIDE_RANGE * option.low
    numbers = (np.geomspace if wide else np.linspace)(option.low, option.high, _SUGGESTED).tolist()
    rounded = (round(n) if option.kind == "integer" else float(f"{n:.3g}") for n in numbers)
    return list(dict.fromkeys(rounded))


def value_label(option: Option, value: Any) -> str:
    """A value in the words of its control."""
    if option.kind == "flag":
        return "On" if value else "Off"
    return option.choices[value] if option.choices else f"{value:g}"


def sweep(
    request: Request, truth: Path | None, name: str, values: Sequence[Any], monitor: Monitor
) -> Sweep:
    """Run once for each value of one of the last step's settings, and average the scores."""
    option, found = request.last.settings.options()[name], Sweep(name, {}, [])
    with monitor.stage("Trying each value"), Pipeline() as pipeline:
        for done, value in enumerate(values):
            monitor.advance(done, len(values))
            label = value_label(option, value)
            try:
                run = pipeline.run(request.with_settings(**{name: value}), monitor.quiet())
                found.scores[value] = _mean(label, run, truth, monitor)
            except InputError as error:
                found.refusals.append(f"{label}: {error}")
    return found


def by_iteration(run: Run, truth: Path | None, monitor: Monitor) -> dict[int, Score]:
    """The mean score of the whole task, had its iteration been cut short at several points."""
    last = max(len(across) for across, _ in run.result.convergence.series.values())
    limits = sorted({round(limit) for limit in np.geomspace(1, max(last, 1), _CHECKPOINTS)})
    scores = {}
    with monitor.stage("Fitting again, stopped early"):
        for done, limit in enumerate(limits):
            monitor.advance(done, len(limits))
            with Pipeline() as pipeline:
                cut = run if limit >= last else pipeline.run(run.request, monitor.quiet(limit))
                scores[limit] = _mean(str(limit), cut, truth, monitor)
    return scores


def _mean(label: str, run: Run, truth: Path | None, monitor: Monitor) -> Score:
    found = quality(run, truth, monitor.quiet())
    if not found.after:
        raise InputError(found.basis)
    return replace(mean(found.after), label=label)
