"""The lab's sidebar."""

from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from restoration.base.monitor import Monitor
from restoration.engine.lab.presets import PRESETS
from restoration.engine.lab.problems import uploaded
from restoration.engine.lab.trials import LABELS, Comparison, compare
from restoration.solvers.names import CONTINUOUS_LABELS, SOLVER_LABELS
from restoration.ui.lab.own import OwnMatrix, own_matrix, saved_matrix

OWN = "own"
_TITLES = {name: preset.title for name, preset in PRESETS.items()} | {OWN: "Your own matrix"}
# Label, lowest, highest, step and format.
_KNOBS: dict[str, tuple[str, Any, Any, Any, str]] = {
    "rows": ("Rows", 20, 1000, 10, "%d"),
    "columns": ("Columns", 20, 1000, 10, "%d"),
    "rank": ("Rank", 1, 50, 1, "%d"),
    "outliers": ("Outliers", 0.0, 0.8, 0.01, "percent"),
    "missing": ("Missing", 0.0, 0.9, 0.01, "percent"),
    "noise": ("Noise", 0.0, 0.5, 0.01, "%.2f"),
    "slant": ("Slant of the text", 0, 45, 1, "%d°"),
    "measured": ("Measured", 0.1, 1.0, 0.01, "percent"),
}


@dataclass(frozen=True)
class Choice:
    """What the user asked for. Equal choices give the same comparison."""

    problem: str
    solvers: tuple[str, ...]
    knobs: dict[str, float] = field(default_factory=dict)
    seed: int = 0
    tell_rank: bool = False
    rank: int | None = None
    own: OwnMatrix | None = None

    def run(self, monitor: Monitor) -> Comparison:
        """Make or read the problem, and solve it."""
        if self.own is not None:
            experiment = uploaded(self.own.path, self.own.labels)
        else:
            experiment = PRESETS[self.problem].make(seed=self.seed, **self.knobs)
        rank = experiment.rank if self.tell_rank else self.rank
        return compare(experiment, self.solvers, rank, monitor)


def choose() -> Choice:
    """Show the widgets, and give what they hold."""
    start = list(_TITLES).index(OWN) if saved_matrix() else 0
    name = st.selectbox("Problem", list(_TITLES), start, _TITLES.__getitem__, **_kept("problem"))
    if name == OWN:
        own = own_matrix()
        solvers = _solvers(name, list(SOLVER_LABELS), ("auto", "pcp"))
        rank = st.number_input("Rank", 1, value=None, placeholder="Estimated", **_kept("rank"))
        return Choice(name, solvers, rank=rank, own=own)
    preset = PRESETS[name]
    solvers = _solvers(name, [*preset.extra_solvers, *CONTINUOUS_LABELS], preset.solvers)
    knobs = {}
    for knob, default in preset.knobs.items():
        label, low, high, step, form = _KNOBS[knob]
        knobs[knob] = st.slider(label, low, high, default, step, form, **_kept(f"{name}-{knob}"))
    tell_rank = st.toggle("Tell the solvers the rank", True, **_kept("tell"))
    return Choice(name, solvers, knobs, st.number_input("Seed", 0, **_kept("seed")), tell_rank)


def _solvers(problem: str, offered: list[str], usual: tuple[str, ...]) -> tuple[str, ...]:
    kept = _kept(f"{problem}-solvers")
    return tuple(st.multiselect("Solvers", offered, usual, LABELS.__getitem__, **kept))


def _kept(name: str) -> dict[str, Any]:
    """A widget's value outlasts a visit to another problem or page."""
    return {"key": f"lab-{name}", "persist_state": "session"}
