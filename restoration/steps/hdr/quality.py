"""What a merge is scored on."""

from dataclasses import replace

import numpy as np

from restoration.base.errors import InputError
from restoration.media.clip import Clip
from restoration.media.comparison import Comparison, Pair
from restoration.media.pixels import to_float, to_rgb
from restoration.media.warps import warp_window
from restoration.steps.hdr.model import HdrModel, Merged

_MU = 5000  # the customary mu-law for scoring HDR images (Kalantari and Ramamoorthi 2017)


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
    plain, result, wanted = _against_truth(merged, to_float(to_rgb(truth[0])))
    basis = "Against the true radiance, on a log scale. Before is a merge that rejects nothing."
    return Comparison(basis, [Pair("Radiance", result, wanted, plain)])


def _against_truth(merged: Merged, truth: np.ndarray) -> tuple[np.ndarray, ...]:
    """A merge that rejects nothing, the real merge and the truth, each in the mu-law domain."""
    window = merged.bracket.working
    truth = np.maximum(warp_window(truth, np.eye(3), window), 0)
    truth = truth / max(float(np.quantile(truth, 0.995)), 1e-12)
    ones = np.ones_like(merged.deghosted.inlier_weights)
    unweighted = replace(merged.deghosted, inlier_weights=ones, closeness=ones)
    results = [each.radiance(window) for each in (replace(merged, deghosted=unweighted), merged)]
    scaled = [light * (np.median(truth) / max(np.median(light), 1e-12)) for light in results]
    return tuple(np.log1p(_MU * np.minimum(light, 1)) / np.log1p(_MU) for light in (*scaled, truth))


def _exposed_again(merged: Merged, index: int) -> Pair:
    """The merge as the camera would have taken a frame, that frame, and its inliers."""
    light = merged.deghosted.guide * merged.sensor.gains[index]
    again = np.interp(light, merged.response.light, merged.response.levels).astype(np.float32)
    frame = to_float(merged.aligned(index, merged.bracket.working))
    return Pair(merged.bracket.infos[index].name, again, frame, None, merged.weights(index) > 0.9)
