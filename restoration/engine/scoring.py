"""Scores any step's result."""

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from restoration.base.monitor import Monitor
from restoration.base.threads import stream
from restoration.engine.inputs import open_input
from restoration.engine.pipeline import Run
from restoration.io.text import inert
from restoration.media.comparison import Pair
from restoration.media.metrics import psnr, ssim
from restoration.media.pixels import from_float, to_float
from restoration.media.window import Window

_MAPPED_SIDE = 700


@dataclass(frozen=True)
class Score:
    """How close one image is to what it should be: a frame, a band or a whole result.

    ``errors`` is a reduced map of the root of the absolute error, as uint8 with white at 255.
    """

    label: str
    psnr: float
    ssim: float
    errors: np.ndarray | None = field(default=None, compare=False, repr=False)


class Quality(NamedTuple):
    """Scores before and after restoring. ``basis`` tells the user what they were measured on."""

    basis: str
    before: Sequence[Score]
    after: Sequence[Score]


def quality(run: Run, truth: Path | None, monitor: Monitor) -> Quality:
    """PSNR and SSIM against a truth file or folder, or else agreement with the input's inliers."""
    basis, pairs = run.result.compare(truth and open_input(run.request.last.spec, [truth]))
    before, after = [], []

    def scored(pair: Pair) -> list[Score]:
        images = [image for image in (pair.after, pair.before) if image is not None]
        return [score(pair.label, image, pair.truth, pair.where) for image in images]

    for scores in stream(scored, pairs):
        after.append(scores[0])
        before += scores[1:]
        monitor.advance(len(after), len(run.result.input))
    return Quality(basis, before, after)


def score(
    label: str, image: np.ndarray, truth: np.ndarray, where: np.ndarray | None = None
) -> Score:
    """PSNR and SSIM of two images of any depth, over the pixels ``where``."""
    image, truth = to_float(image), to_float(truth)
    errors = np.atleast_3d(np.nan_to_num(np.abs(image - truth))).mean(2)
    if where is not None and where.any():
        errors *= where
    small = Window.whole(errors.shape[1], errors.shape[0], _MAPPED_SIDE).cut(errors)
    figures = psnr(image, truth, where), ssim(image, truth, where)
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
