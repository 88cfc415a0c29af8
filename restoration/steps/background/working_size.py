"""The size at which masks are found: small, unless the things that pass are thin there."""

import cv2
import numpy as np

from restoration.base.cache import Cache
from restoration.base.monitor import Monitor
from restoration.base.threads import parallel_map
from restoration.media.clip import spaced
from restoration.media.derived import Converted
from restoration.steps.background.fit import camera_travels, fit_fixed_view
from restoration.steps.background.sample import take_sample
from restoration.steps.background.settings import BackgroundSettings
from restoration.steps.context import Context
from restoration.steps.low_rank import LOW_RANK

# Pixels a side. The larger loses faint parts of large things, marks more leaves, and is slower.
_USUAL, _FINE = 400, 960
_PROBES = 8  # frames
_THIN = 4.0  # the radius in pixels of the largest disc that fits into a region
_THIN_SHARE, _FEWEST_THIN = 0.4, 6  # of the foreground's area, and regions in all probes


def working_side(clip: Converted, settings: BackgroundSettings, context: Context) -> int:
    """The most pixels a side. Choosing fits the usual size, and the cache keeps that fit."""
    if settings.working_size:
        return settings.working_size
    if settings.method == LOW_RANK or max(clip.whole.shape) <= _USUAL:
        return _USUAL
    reads = settings.only("align", "method", "solver")
    thin = context.stage("", _is_mostly_thin, clip, reads, context.monitor, context.cache)
    return _FINE if thin else _USUAL


def _is_mostly_thin(
    clip: Converted, settings: BackgroundSettings, monitor: Monitor, cache: Cache
) -> bool:
    context = Context(monitor, cache)
    sample = context.stage("Reading", take_sample, clip, _USUAL, monitor)
    if context.stage("", camera_travels, sample):
        return False
    model = fit_fixed_view(clip, sample, settings, context)
    probes = [sample.indices[place] for place in spaced(len(sample.indices), _PROBES)]
    areas, radii = np.hstack(parallel_map(lambda k: _regions(model.split(k).foreground), probes))
    thin = areas[radii <= _THIN]
    return bool(len(thin) >= _FEWEST_THIN and thin.sum() > _THIN_SHARE * areas.sum())


def _regions(mask: np.ndarray) -> np.ndarray:
    """The area and the inner radius of each."""
    count, regions = cv2.connectedComponents(mask.view(np.uint8))
    radii, owners = np.zeros(count, np.float32), regions[mask]
    np.maximum.at(radii, owners, cv2.distanceTransform(mask.view(np.uint8), cv2.DIST_L2, 3)[mask])
    return np.array([np.bincount(owners, minlength=count), radii])[:, 1:]
