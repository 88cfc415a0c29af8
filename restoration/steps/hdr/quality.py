"""Pairs of pictures on which the quality of a merge can be measured."""

from dataclasses import replace

import numpy as np

from restoration.media.pixels import to_float
from restoration.media.warps import warp_window
from restoration.steps.hdr.model import Merged

_MU = 5000  # the customary mu-law for scoring HDR pictures (Kalantari and Ramamoorthi 2017)


def against_truth(merged: Merged, truth: np.ndarray) -> tuple[np.ndarray, ...]:
    """A merge that trusts everything, the real merge and the truth, each in the mu-law domain."""
    window = merged.bracket.working
    truth = np.maximum(warp_window(truth, np.eye(3), window), 0)
    truth = truth / max(float(np.quantile(truth, 0.995)), 1e-12)
    ones = np.ones_like(merged.deghosted.trust)
    trusting = replace(merged.deghosted, trust=ones, closeness=ones)
    results = [each.radiance(window) for each in (replace(merged, deghosted=trusting), merged)]
    scaled = [light * (np.median(truth) / max(np.median(light), 1e-12)) for light in results]
    return tuple(np.log1p(_MU * np.minimum(light, 1)) / np.log1p(_MU) for light in (*scaled, truth))


def exposed_again(merged: Merged, index: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The merge as the camera would have taken a frame, that frame, and its trusted area."""
    light = merged.deghosted.guide * merged.sensor.gains[index]
    again = np.interp(light, merged.response.light, merged.response.levels).astype(np.float32)
    frame = to_float(merged.aligned(index, merged.bracket.working))
    return again, frame, merged.weights(index) > 0.9
