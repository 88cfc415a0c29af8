"""Scores any step's result."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.base.threads import over_ranges
from restoration.engine.inputs import band_axis_of, open_input
from restoration.engine.pipeline import Run
from restoration.io.text import inert
from restoration.media.metrics import BEST_PSNR, ssim
from restoration.media.pixels import from_float, full_scale, to_float
from restoration.media.window import Window

_MAPPED_SIDE = 700
_STRIP_PIXELS = 2**19
_SSIM_REACH = 6  # pixels from the centre of its window


@dataclass(frozen=True)
class Score:
    """How close one image is to what it should be: a frame, a band or a whole result.

    ``errors`` is a reduced map of the root of the absolute error, as uint8 with the peak at 255.
    ``peak`` is that of PSNR and SSIM, in the truth's units.
    """

    label: str
    psnr: float
    ssim: float
    errors: np.ndarray | None = field(default=None, compare=False, repr=False)
    peak: float = 1.0


class Quality(NamedTuple):
    """Scores before and after restoring. ``basis`` tells the user what they were measured on."""

    basis: str
    before: Sequence[Score]
    after: Sequence[Score]


def quality(run: Run, truth: Path | None, monitor: Monitor) -> Quality:
    """PSNR and SSIM against a truth file or folder, or else agreement with the input's inliers."""
    step = run.request.last
    known = truth and open_input(step.spec, [truth], band_axis=band_axis_of(step))
    basis, pairs, peak = run.result.compare(known)
    before: list[Score] = []
    after: list[Score] = []
    for pair in pairs:
        if pair.where is None or pair.where.any():
            for scores, image in ((after, pair.after), (before, pair.before)):
                if image is not None:
                    scores.append(score(pair.label, image, pair.truth, pair.where, peak))
        monitor.advance(min(len(after), len(run.result.input)), len(run.result.input))
    if after:
        origin = "the largest value of the " + ("truth" if truth else "input") if peak else "white"
        basis += f" The peak is {after[0].peak:g}, {origin}."
    return Quality(basis, before, after)


def score(
    label: str,
    image: np.ndarray,
    truth: np.ndarray,
    where: np.ndarray | None = None,
    peak: float | None = None,
) -> Score:
    """PSNR and SSIM of two images of any depth, over the pixels ``where`` that the truth has.

    The ``peak`` is by default the white of the truth's type. NaN in the image counts as 0.
    """
    height, width = truth.shape[:2]
    peak = peak or full_scale(truth.dtype)
    scale, errors = full_scale(truth.dtype) / peak, np.zeros((height, width), np.float32)

    def sums(top: int, bottom: int) -> tuple[float, float, float]:
        """A strip's number of scored pixels, and their sums of squared error and of SSIM."""
        rows = slice(max(top - _SSIM_REACH, 0), bottom + _SSIM_REACH)
        own, judged = (
            slice(top - rows.start, bottom - rows.start),
            np.zeros_like(errors[rows], bool),
        )
        judged[own] = True if where is None else where[top:bottom]
        strips = [to_float(each[rows]) * np.float32(scale) for each in (image, truth)]
        if truth.dtype.kind == "f":
            judged &= np.isfinite(np.atleast_3d(strips[1])).all(2)
        if not (count := int(judged.sum())):
            return 0, 0, 0
        got, wanted = (np.nan_to_num(each, False, 0, 0, 0) for each in strips)
        differences = np.atleast_3d(np.abs(got - wanted))[judged]
        errors[rows][judged] = differences.mean(1)
        squared = np.square(differences, dtype=float).mean()
        return count, count * squared, count * ssim(got, wanted, judged)

    step = max(_STRIP_PIXELS // width, 8 * _SSIM_REACH)
    count, squared, similar = np.sum(over_ranges(sums, height, step=step), 0).tolist()
    if not count:
        raise InputError(f"The truth has no value where {label} is scored.")
    psnr = min(-10 * math.log10(max(squared / count, 1e-30)), BEST_PSNR)
    small = Window.whole(width, height, _MAPPED_SIDE).cut(errors)
    return Score(label, psnr, similar / count, from_float(np.sqrt(small), np.uint8), peak)


def mean(scores: Sequence[Score]) -> Score:
    """The mean PSNR, in decibels, and the mean SSIM of one or more scores."""
    psnr, similarity = np.mean([(each.psnr, each.ssim) for each in scores], 0).tolist()
    return Score("Mean", psnr, similarity, peak=scores[0].peak)


def scores_json(found: Quality) -> dict[str, Any]:
    """The ``scores`` of a report. A series that the task does not have is empty, without a mean."""
    series = {"before": found.before, "after": found.after}

    def figures(each: Score) -> dict[str, float]:
        return {"psnr_db": round(each.psnr, 4), "ssim": round(each.ssim, 6)}

    return {
        "basis": found.basis,
        "peak": found.after[0].peak if found.after else None,
        **{name: [{"image": s.label} | figures(s) for s in each] for name, each in series.items()},
        "mean": {name: figures(mean(each)) for name, each in series.items() if each},
    }


def scores_csv(series: Mapping[str, Sequence[Score]]) -> str:
    """A row for each score, and one for each series' mean.

    An apostrophe keeps a spreadsheet from running a file's name.
    """
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(("series", "picture", "psnr_db", "ssim", "peak"))
    for name, scores in series.items():
        for each in (*scores, mean(scores)) if scores else ():
            figures = round(each.psnr, 3), round(each.ssim, 5), f"{each.peak:.9g}"
            table.writerow((name, inert(each.label), *figures))
    return text.getvalue()
