"""Plotly figures of what an outcome reports."""

import html
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from restoration.base.settings import Option
from restoration.engine.scoring import Score
from restoration.engine.sweep import Sweep
from restoration.steps.result import Chart

_SERIES_COLOURS = {"Before": "#8b949e", "Pinned": "#e0a100", "After": "#2f86d9"}
_TITLES = {"psnr": "PSNR in dB (higher is closer)", "ssim": "SSIM (1 is identical)"}
_LEAST_SPANS = {"psnr": 0.5, "ssim": 0.005}
_NAMED_COLOURS = {"red": "#e5484d", "green": "#30a46c", "blue": "#2f86d9"}
_MOST_BARS = 12  # more scores than this read better as lines
_MOST_MARKERS = 40
_MOST_TICKS = 6


def show(figure: go.Figure, key: str) -> None:
    """Put a figure on the page, in the same style as the others."""
    figure.update_layout(
        height=320,
        margin={"l": 10, "r": 10, "t": 50, "b": 10},
        legend={"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"},
    )
    st.plotly_chart(figure, key=key, config={"displayModeBar": False})


def line_figure(chart: Chart) -> go.Figure:
    """One line for each series. Names are escaped, because Plotly reads tags in them."""
    figure = go.Figure()
    for name, (across, up) in chart.series.items():
        figure.add_scatter(
            x=list(across),
            y=list(up),
            name=html.escape(name, quote=False),
            mode="lines+markers" if len(across) <= _MOST_MARKERS else "lines",
            line_color=_NAMED_COLOURS.get(name.lower()),
        )
    figure.update_layout(title=chart.title, xaxis_title=chart.x_label, yaxis_title=chart.y_label)
    if chart.log_y:
        heights = [y for _, up in chart.series.values() for y in up if 0 < y < math.inf]
        decades = math.log10(max(heights, default=1) / min(heights, default=1))
        # Left to itself Plotly labels the steps between powers of ten too, as bare digits.
        every = math.ceil(decades / _MOST_TICKS) if decades >= 2 else None
        figure.update_yaxes(type="log", exponentformat="power", dtick=every)
        if every is None:
            figure.update_yaxes(tickformat=".2~g", dtick="D2" if decades > 0.7 else None)
    return figure


def score_figure(series: Mapping[str, Sequence[Score]], measure: str) -> go.Figure:
    """``psnr`` or ``ssim`` of each image, for each series. A perfect match has no PSNR."""
    figure = go.Figure()
    few = max(map(len, series.values())) <= _MOST_BARS
    digits = 1 if measure == "psnr" else 3
    for name, scores in series.items():
        labels = [html.escape(score.label, quote=False) for score in scores]
        values, colour = [getattr(score, measure) for score in scores], _SERIES_COLOURS[name]
        if few:
            figure.add_bar(
                x=labels,
                y=[value if math.isfinite(value) else 0 for value in values],
                text=["exact" if value == math.inf else f"{value:.{digits}f}" for value in values],
                name=name,
                marker_color=colour,
            )
        else:
            figure.add_scatter(x=labels, y=values, name=name, line_color=colour)
            figure.update_xaxes(nticks=_MOST_TICKS)
    return figure.update_layout(title=_TITLES[measure], xaxis_type="category", barmode="group")


def sweep_figure(sweep: Sweep, option: Option, measure: str) -> go.Figure:
    """A line over numbers, or a bar for each choice."""
    if option.kind in ("choice", "flag"):
        return score_figure({"After": list(sweep.scores.values())}, measure)
    return curve_figure(sweep.scores, option.label, measure)


def curve_figure(scores: Mapping[Any, Score], across: str, measure: str) -> go.Figure:
    """``psnr`` or ``ssim`` against a number, on an axis that does not magnify a trifle."""
    values = sorted(scores)
    heights = [getattr(scores[value], measure) for value in values]
    figure = line_figure(Chart(_TITLES[measure], across, "", {"Mean": (values, heights)}))
    if max(heights) - min(heights) < (least := _LEAST_SPANS[measure]):
        middle = (max(heights) + min(heights)) / 2
        figure.update_yaxes(range=[middle - 0.6 * least, middle + 0.6 * least])
    return figure


def side_by_side(figure_of: Callable[[str], go.Figure], key: str) -> None:
    """Show the figures of PSNR and of SSIM."""
    for column, measure in zip(st.columns(2), _TITLES, strict=True):
        with column:
            show(figure_of(measure), f"{key}-{measure}")
