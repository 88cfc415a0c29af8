"""Quality against one setting, or against the iteration."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from restoration.base.cache import StageCache
from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.base.settings import Option
from restoration.engine.outcome import Outcome, Score
from restoration.engine.task import Request, Task

_SUGGESTED, _CHECKPOINTS = 5, 6
_WIDE_RANGE = 10  # a range of this ratio is walked in equal factors, not equal steps


@dataclass(frozen=True)
class Sweep:
    """The mean score for each value of the setting ``name``, and why any value has none."""

    name: str
    scores: dict[Any, Score]
    refusals: list[str]


def sweepable(task: Task) -> dict[str, Option]:
    """The settings that have values to run through, with the solver first."""
    options = {
        name: option
        for name, option in task.settings.options().items()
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
    task: Task,
    request: Request,
    truth: Path | None,
    name: str,
    values: Sequence[Any],
    monitor: Monitor,
) -> Sweep:
    """Fit once for each value, and average the scores of `Outcome.quality`."""
    option, cache, found = task.settings.options()[name], StageCache(), Sweep(name, {}, [])
    with monitor.stage("Trying each value"):
        for done, value in enumerate(values):
            monitor.advance(done, len(values))
            label = value_label(option, value)
            try:
                settings = dataclasses.replace(request.settings, **{name: value})
                changed = dataclasses.replace(request, settings=settings)
                found.scores[value] = _mean(label, task.fit(changed, monitor.quiet(), cache), truth)
            except InputError as error:
                found.refusals.append(f"{label}: {error}")
    return found


def by_iteration(
    task: Task, request: Request, outcome: Outcome, truth: Path | None, monitor: Monitor
) -> dict[int, Score]:
    """The mean score of the whole task, had its iteration been cut short at several points."""
    last = max(len(across) for across, _ in outcome.convergence().series.values())
    limits = sorted({round(limit) for limit in np.geomspace(1, max(last, 1), _CHECKPOINTS)})
    scores = {}
    with monitor.stage("Fitting again, stopped early"):
        for done, limit in enumerate(limits):
            monitor.advance(done, len(limits))
            cut = (
                outcome if limit >= last else task.fit(request, monitor.quiet(limit), StageCache())
            )
            scores[limit] = _mean(str(limit), cut, truth)
    return scores


def _mean(label: str, outcome: Outcome, truth: Path | None) -> Score:
    quality = outcome.quality(truth)
    if not quality.after:
        raise InputError(quality.basis)
    psnr, ssim = np.mean([(score.psnr, score.ssim) for score in quality.after], 0).tolist()
    return Score(label, psnr, ssim)
