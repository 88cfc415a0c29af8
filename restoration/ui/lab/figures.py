"""The lab's Plotly figures."""

import math
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.colors import qualitative

from restoration.engine.lab import success
from restoration.engine.lab.images import montage
from restoration.engine.lab.problems import Experiment
from restoration.engine.lab.trials import LABELS, Comparison, Trial
from restoration.steps.result import Chart
from restoration.ui.charts import line_figure

_MOST_CELLS = 400  # along a side; a panel has fewer pixels than this
_MOST_STRETCH = 3  # a matrix longer than this for its width fills its panel, to be seen at all
_TRACKS = 8
_GREYS = ["#000000", "#ffffff"]
_SIGNED = ["#2f86d9", "#f2f2f2", "#e5484d"]
_TRUST = ["#e5484d", "#f2f2f2"]
_GAP = "#7d8ba1"


def panels(experiment: Experiment, trial: Trial) -> dict[str, go.Figure]:
    """Input, low-rank part, residual and weights, each in the form that suits the problem."""
    matrix, observed = experiment.matrix, np.isfinite(experiment.matrix)
    residual = np.where(observed, matrix - trial.low_rank, np.nan)
    reach = float(np.quantile(np.abs(residual[observed]), 0.99)) or 1.0
    if experiment.form == "tracks":
        assert experiment.truth is not None
        before, after = (_tracks(each, experiment.truth) for each in (matrix, trial.low_rank))
    else:
        clean = trial.low_rank if experiment.truth is None else experiment.truth
        low, high = np.quantile(clean, [0.005, 0.995])
        scale = (_GREYS, 0, 1) if experiment.form == "picture" else ("Viridis", low, high)
        before, after = (_cells(experiment, each, *scale) for each in (matrix, trial.low_rank))
    return {
        "Input": before,
        "Low-rank part": after,
        "Residual": _cells(experiment, residual, _SIGNED, -reach, reach),
        "Weights": _cells(experiment, np.where(observed, trial.weights, np.nan), _TRUST, 0, 1),
    }


def curves(comparison: Comparison) -> go.Figure:
    """Each solver's error against time."""
    known = comparison.experiment.truth is not None
    measure = "Relative error" if known else "Relative change"
    series = {LABELS[name]: trial.curve for name, trial in comparison.trials.items()}
    chart = Chart(title="", x_label="Seconds", y_label=measure, series=series, log_y=True)
    return _solver_lines(chart)


def by_iteration(comparison: Comparison, measure: str) -> go.Figure:
    """Each solver's ``psnr`` or ``ssim`` as it goes."""
    series = {
        LABELS[name]: (list(trial.quality), [getattr(s, measure) for s in trial.quality.values()])
        for name, trial in comparison.trials.items()
    }
    chart = Chart("", "Iteration", "PSNR in dB" if measure == "psnr" else "SSIM", series)
    return _solver_lines(chart)


def success_figure(errors: np.ndarray) -> go.Figure:
    """Blue where the matrix was recovered, red where it was not."""
    edge = math.log10(success.SUCCESS)
    cells = go.Heatmap(
        z=np.log10(errors.clip(1e-16)),
        x=[str(rank) for rank in success.RANKS],
        y=[f"{share:.0%}" for share in success.OUTLIERS],
        text=np.where(errors <= success.SUCCESS, "✓", ""),
        texttemplate="%{text}",
        customdata=errors,
        hovertemplate="Rank %{x}, %{y} outliers: error %{customdata:.2g}<extra></extra>",
        colorscale=_SIGNED,
        zmin=2 * edge,
        zmax=0,
        xgap=2,
        ygap=2,
        showscale=False,
    )
    figure = go.Figure(cells).update_xaxes(title="Rank", type="category")
    return figure.update_yaxes(title="Outliers", type="category", showgrid=False)


def _solver_lines(chart: Chart) -> go.Figure:
    legend = {"orientation": "h", "y": 1, "yanchor": "bottom"}
    return line_figure(chart).update_layout(showlegend=True, colorway=qualitative.D3, legend=legend)


def _cells(
    experiment: Experiment, values: np.ndarray, colours: Any, low: float, high: float
) -> go.Figure:
    if experiment.tile:
        values = montage(values, experiment.tile)
    down, across = (math.ceil(side / _MOST_CELLS) for side in values.shape)
    shown = values[::down, ::across]
    cells = go.Heatmap(
        z=np.where(np.isfinite(shown), shown, np.nan).astype(np.float32),
        dx=across,
        dy=down,
        colorscale=colours,
        zmin=low,
        zmax=high,
        hoverongaps=False,
        hovertemplate="Row %{y}, column %{x}: %{z:.4g}<extra></extra>",
        colorbar={"orientation": "h", "thickness": 6, "y": 0, "yanchor": "top", "len": 0.8},
    )
    figure = go.Figure(cells).update_layout(plot_bgcolor=_GAP)
    bottom, right = (np.array(shown.shape) - 0.5) * (down, across)
    figure.update_xaxes(visible=False, constrain="domain", range=[-across / 2, right])
    figure.update_yaxes(visible=False, constrain="domain", range=[bottom, -down / 2])
    if max(values.shape) <= _MOST_STRETCH * min(values.shape):
        figure.update_yaxes(scaleanchor="x")
    return figure


def _tracks(values: np.ndarray, truth: np.ndarray) -> go.Figure:
    figure = go.Figure()
    for point, colour in enumerate(qualitative.D3[:_TRACKS]):
        for path, line in ((truth, ("#8884", 6)), (values, (colour, 1.5))):
            figure.add_scatter(
                x=path[0::2, point],
                y=path[1::2, point],
                mode="lines",
                line={"color": line[0], "width": line[1]},
                hoverinfo="skip",
                showlegend=False,
            )
    for update, first in ((figure.update_xaxes, 0), (figure.update_yaxes, 1)):
        span = truth[first::2, :_TRACKS]
        update(visible=False, range=[span.min() - 0.2, span.max() + 0.2])
    return figure
