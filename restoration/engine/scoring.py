"""Scores and charts that the tasks' outcomes share."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from restoration.base.errors import InputError
from restoration.engine.outcome import Chart, Score
from restoration.io.pictures import read_picture
from restoration.io.text import inert
from restoration.media.metrics import psnr, ssim
from restoration.media.pixels import from_float, to_float
from restoration.media.window import Window
from restoration.solvers.result import Result

_MAPPED_SIDE = 700


def score(
    label: str, picture: np.ndarray, truth: np.ndarray, where: np.ndarray | None = None
) -> Score:
    """PSNR and SSIM of two pictures of any depth, over the pixels ``where``."""
    picture, truth = to_float(picture), to_float(truth)
    errors = np.atleast_3d(np.nan_to_num(np.abs(picture - truth))).mean(2)
    if where is not None and where.any():
        errors *= where
    small = Window.whole(errors.shape[1], errors.shape[0], _MAPPED_SIDE).cut(errors)
    figures = psnr(picture, truth, where), ssim(picture, truth, where)
    return Score(label, *figures, from_float(np.sqrt(small), np.uint8))


def scores_csv(series: Mapping[str, Sequence[Score]]) -> str:
    """One row for each score. An apostrophe keeps a spreadsheet from running a file's name."""
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(("series", "picture", "psnr_db", "ssim"))
    for name, scores in series.items():
        for each in scores:
            table.writerow((name, inert(each.label), round(each.psnr, 3), round(each.ssim, 5)))
    return text.getvalue()


def convergence_chart(solver: str, result: Result | None) -> Chart:
    """The solver's relative change by iteration. Without a result the chart is empty."""
    history = result.history if result else ()
    series = ([step.iteration for step in history], [step.change for step in history])
    return Chart("Convergence", "Iteration", "Relative change", {solver: series}, log_y=True)


def read_truth(path: Path, width: int, height: int) -> np.ndarray:
    """A picture to measure a result of this size against."""
    picture, info = read_picture(path)
    if (info.width, info.height) != (width, height):
        raise InputError(
            f"{info.name} is {info.width}×{info.height} pixels, but the result is {width}×{height}."
        )
    return picture
