"""What a merge is scored on."""

from dataclasses import replace
from functools import partial

import numpy as np

from restoration.base.errors import InputError
from restoration.base.threads import parallel_map
from restoration.media.clip import Clip
from restoration.media.comparison import Comparison, Pair
from restoration.media.pixels import to_float, to_rgb
from restoration.media.window import Window
from restoration.steps.hdr.model import HdrModel, Merged

_MU = 5000  # the customary mu-law for scoring HDR images (Kalantari and Ramamoorthi 2017)
_WHITE = 0.995  # a quantile: were the sun white, all else would be black and score well


def compare(model: HdrModel, truth: Clip | None) -> Comparison:
    """The merge against a true radiance, or else exposed again as each input was."""
    merged = model.merged
    if truth is None:
        basis = "No truth: agreement of the result with the trusted pixels of each input."
        return Comparison(basis, (_exposed_again(merged, place) for place in model.places))
    info = truth.infos[0]
    if (info.width, info.height) != merged.size or not info.linear:
        raise InputError(
            f"{info.name} cannot be the truth, which is an OpenEXR or Radiance file of "
            f"{merged.size[0]}×{merged.size[1]} pixels."
        )
    wanted = np.maximum(to_float(to_rgb(truth[0])), 0)
    known = wanted[np.isfinite(wanted)]
    median, white = np.quantile(known, (0.5, _WHITE)).tolist() if known.size else (0, 0)
    if white <= 0:
        raise InputError(f"{info.name} cannot be the truth, since it is black.")
    ones = np.ones_like(merged.deghosted.inlier_weights)
    plain = replace(
        merged, deghosted=replace(merged.deghosted, inlier_weights=ones, closeness=ones)
    )
    after, before = (_on_log_scale(each, median / white) for each in (merged, plain))
    basis = (
        f"The whole radiance, scaled to the median of {info.name}, against it on a μ-law scale "
        f"(μ = {_MU}) whose white is {white:.6g}, the truth's {100 * _WHITE:g}th percentile. "
        "Before is a merge that rejects nothing."
    )
    return Comparison(basis, [Pair("Radiance", after, _mu_law(wanted, 1 / white), before)])


def _on_log_scale(merged: Merged, median: float) -> np.ndarray:
    light = np.vstack(parallel_map(merged.radiance, merged.strips()))
    return _mu_law(light, median / max(float(np.median(light)), 1e-12))


def _mu_law(light: np.ndarray, gain: float) -> np.ndarray:
    """In place. Nothing is clipped, so an error in a highlight counts."""
    light *= _MU * gain
    return np.asarray(np.divide(np.log1p(light, out=light), np.log1p(_MU), out=light))


def _exposed_again(merged: Merged, index: int) -> Pair:
    """The merge as the camera would have taken a frame, that frame, and its inliers."""
    whole = Window.whole(*merged.size)
    again = np.vstack(parallel_map(partial(merged.exposed, index), merged.strips()))
    trusted = whole.sample(merged.weights(index), *merged.size) > 0.9
    return Pair(
        merged.bracket.infos[index].name, again, merged.aligned(index, whole), None, trusted
    )
