"""Scores and charts that the tasks' outcomes share."""

import numpy as np

from restoration.imaging.metrics import psnr, ssim
from restoration.imaging.pixels import to_float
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
