"""The merged image: a robust mean of all frames, at full size.

The low-rank model's small weight maps remove what passed by. What is too small for them, such as
a cosmic ray or a snowflake, is found here, against a first mean.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from restoration.base.jit import kernel
from restoration.base.monitor import Monitor
from restoration.base.threads import over_ranges, parallel_map
from restoration.media.pixels import full_scale
from restoration.media.window import Window
from restoration.steps.align.appearance import Appearance, Share

_GROUP_BYTES = 200_000_000  # of frames that are compared with each other at once
_GROUP_FRAMES = (4, 32)
_STRIP_PIXELS = 65_000  # each thread holds a strip of every frame of a group, in floats
_LEAST_WEIGHT = 1e-6  # where every frame is rejected, their mean is still better than black
_OUTLIER = 4.0  # times the usual distance from the mean, at which a pixel's weight is halved
_FARTHEST = np.float32(1000)  # times that, so that no weight becomes zero


def merge(appearance: Appearance, window: Window, monitor: Monitor) -> np.ndarray:
    """A window of the scene in its average light, without what passed, as float32."""
    views = appearance.views
    frame_bytes = views.stack.frames[views.valid[0]].nbytes
    size = int(np.clip(_GROUP_BYTES // frame_bytes, *_GROUP_FRAMES))
    groups = -(-len(views.valid) // size)
    total = np.zeros((*window.shape, 3 if views.colour else 1), np.float32)
    weight = np.zeros(window.shape, np.float32)
    # A reduced window is one strip, since each would reduce the frames again.
    rows = max(_STRIP_PIXELS // window.width, 16) if window.step == 1 else window.shape[0]
    for done, group in enumerate(np.array_split(views.valid, groups)):
        shares = parallel_map(appearance.share, group.tolist())

        def add(start: int, stop: int, shares: Sequence[Share] = shares) -> None:
            monitor.check()
            strip = Window(window.left, window.top + start, window.width, stop - start)
            mean, count = _robust_mean(shares, strip if window.step == 1 else window)
            for channel, plane in enumerate(mean):
                total[start:stop, :, channel] += plane * count
            weight[start:stop] += count

        over_ranges(add, window.shape[0], step=rows)
        monitor.advance(done + 1, groups)
    total /= np.maximum(weight, 1e-30)[..., None]
    return total if views.colour else total[..., 0]


def _robust_mean(shares: Sequence[Share], window: Window) -> tuple[np.ndarray, np.ndarray]:
    """The planes of a group's mean after one round of reweighting, and its total weight."""
    images, weights = zip(*(_weighted(share, window) for share in shares), strict=True)
    first, count = _mean(images, weights)
    for share, image, weight in zip(shares, images, weights, strict=True):
        scale = np.float32(1 / (_OUTLIER * share.noise))
        _reweigh(
            image.reshape(len(image), -1), first.reshape(len(image), -1), scale, weight.ravel()
        )
    return _mean(images, weights)[0], count


@kernel
def _reweigh(image: np.ndarray, mean: np.ndarray, scale: np.float32, weights: np.ndarray) -> None:
    """Lower each pixel's weight by its largest distance from the mean, in one or three planes."""
    first, middle, last = 0, len(image) // 2, len(image) - 1
    for i in range(len(weights)):
        distance = max(abs(image[first, i] - mean[first, i]), abs(image[last, i] - mean[last, i]))
        distance = min(max(distance, abs(image[middle, i] - mean[middle, i])) * scale, _FARTHEST)
        distance *= distance
        weights[i] /= np.float32(1) + distance * distance


def _mean(
    images: Sequence[np.ndarray], weights: Sequence[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    count, totals = np.zeros_like(weights[0]), np.zeros_like(images[0])
    for image, weight in zip(images, weights, strict=True):
        count += weight
        for plane, total in zip(image, totals, strict=True):
            cv2.accumulateProduct(plane, weight, total)
    return totals / np.maximum(count, 1e-30), count


def _weighted(share: Share, window: Window) -> tuple[np.ndarray, np.ndarray]:
    """A frame's planes at the merge's brightness, and their weights: 0 where it saw nothing."""
    view, whole = share.view, share.view.stack.frames.whole
    image = view.warped(window)
    weight = window.sample(share.weights, whole.width, whole.height) + np.float32(_LEAST_WEIGHT)
    weight *= view.stack.covers(view.index, window)
    weight *= np.float32(share.gains.mean() ** 2)  # a darker frame is noisier once it is raised
    if view.curve:
        weight *= view.curve.weight(image)
        image = view.curve.toned(image)
    elif image.dtype.kind == "f" and not (finite := np.isfinite(image)).all():
        weight *= finite if image.ndim == 2 else finite.all(2)
        image = np.where(finite, image, 0)
    scales = (1 / (full_scale(image.dtype) * share.gains)).astype(np.float32)
    planes = np.empty((np.atleast_3d(image).shape[2], *weight.shape), np.float32)
    for plane, levels, scale in zip(planes, cv2.split(image), scales, strict=False):
        np.multiply(levels, scale, out=plane)
    return planes, weight
