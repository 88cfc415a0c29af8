"""Scores and charts that the tasks' outcomes share."""

from pathlib import Path

import numpy as np

from restoration.base.errors import InputError
from restoration.imaging.metrics import psnr, ssim
from restoration.imaging.pixels import to_float
from restoration.io.pictures import read_picture
from restoration.runs.outcome import Chart, Score
from restoration.solvers.result import Result


def score(
    label: str, picture: np.ndarray, truth: np.ndarray, where: np.ndarray | None = None
) -> Score:
    """PSNR and SSIM of two pictures of any depth, over the pixels ``where``."""
    picture, truth = to_float(picture), to_float(truth)
    return Score(label, psnr(picture, truth, where), ssim(picture, truth, where))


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
