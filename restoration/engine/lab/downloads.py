"""A comparison as the contents of files."""

import csv
import io
from typing import Any

import numpy as np

from restoration.engine.lab.trials import Comparison


def scores_csv(comparison: Comparison) -> str:
    """One row for each solver."""
    rows = [{"solver": name, **trial.scores} for name, trial in comparison.trials.items()]
    text = io.StringIO()
    csv.writer(text).writerows([*map(list, rows[:1]), *(row.values() for row in rows)])
    return text.getvalue()


def arrays_npz(comparison: Comparison) -> bytes:
    """The problem, and each solver's low-rank part, weights and curve."""
    experiment = comparison.experiment
    arrays: dict[str, Any] = {"input": experiment.matrix}
    if experiment.truth is not None:
        arrays["truth"] = experiment.truth
    for name, trial in comparison.trials.items():
        for part in ("low_rank", "weights", "curve"):
            arrays[f"{name}_{part}"] = getattr(trial, part)
    archive = io.BytesIO()
    np.savez(archive, **arrays)
    return archive.getvalue()
