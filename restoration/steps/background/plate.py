"""The clean plate at the input's size and depth."""

import cv2
import numpy as np

from restoration.base.monitor import Monitor
from restoration.base.threads import parallel_map, stream
from restoration.media import warps
from restoration.media.clip import Clip
from restoration.media.filters import blur, resize
from restoration.media.pixels import from_float, full_scale
from restoration.media.window import Window
from restoration.steps.background.camera import Camera
from restoration.steps.background.light import gain_of
from restoration.steps.background.sample import HELD_STEP, Sample

_LOOKS = 5  # frames averaged at each pixel, where that many show it
_MOST_FRAMES = 24
_SEEN = 0.5  # of the best look at a pixel is enough
_ALIKE = 6.0  # levels from the working plate at which a frame counts half


def at_full_size(pose: np.ndarray, camera: Camera, window: Window) -> np.ndarray:
    """A pose as a matrix from the full-size plate to the full-size frame."""
    rows, columns = camera.view
    to_full = window.to_full()
    return to_full @ pose @ warps.shift(columns.start, rows.start) @ np.linalg.inv(to_full)


def shares_of(
    images: np.ndarray, inliers: np.ndarray, valid: np.ndarray, plate: np.ndarray, video: bool
) -> dict[int, np.ndarray]:
    """Few of the images that together show all of the plate, and each one's share of a pixel.

    Of a ``video``, the frames that are held come first, since any other costs a second decoding.
    """

    def weigh(index: int) -> np.ndarray:
        rest = images[index] - plate
        squares = blur(cv2.cvtColor(np.square(rest, out=rest), cv2.COLOR_RGB2GRAY), 1.5)
        weight = (blur(inliers[index], 1) ** 2 + np.float32(0.01)) / (1 + squares / _ALIKE**2) ** 2
        return np.where(valid[index], weight, weight * np.float32(1e-6))

    weights = parallel_map(weigh, range(len(images)))
    coarse = np.array([weight[::3, ::3] for weight in weights])
    coarse /= coarse.max(0)
    held = coarse[::HELD_STEP]
    if video and len(held) > 2 * _LOOKS and blur(held.sum(0), 1).min() > _SEEN:
        chosen = [HELD_STEP * place for place in _covering(held)]
    else:
        chosen = _covering(coarse)
    total = np.sum([weights[index] for index in chosen], 0)
    return {index: weights[index] / total for index in chosen}


def _covering(weights: np.ndarray) -> list[int]:
    """A greedy choice of images: each shows most of what those before it have shown least."""
    left = weights.reshape(len(weights), -1).copy()
    looks, chosen = np.zeros_like(left[0]), set()
    for _ in range(min(len(weights), _MOST_FRAMES)):
        best = int((left @ (looks + 0.05) ** -2).argmax())
        chosen.add(best)
        looks += left[best]
        left[best] = 0
        if looks.min() > _SEEN and looks.mean() > _LOOKS:
            break
    return sorted(chosen)


def render_plate(
    clip: Clip,
    sample: Sample,
    camera: Camera,
    plate: np.ndarray,
    shares: dict[int, np.ndarray],
    fields: np.ndarray,
    monitor: Monitor,
) -> np.ndarray:
    """Tones come from the working ``plate``, and finer detail from a blend of full-size frames."""
    like, window = clip.infos[0], sample.window
    colours = colours_of(like.channels)
    total = np.zeros((like.height, like.width, like.channels), np.float32)

    def weighted(item: tuple[int, np.ndarray]) -> np.ndarray:
        index, image = item
        pose = at_full_size(camera.poses[index], camera, window)
        image = warps.warp(image, pose, total.shape) if camera.tracker else image
        gain = gain_of(fields[index], camera.shape)[camera.view]
        factors = np.repeat(shares[index][..., None], like.channels, 2)
        if not sample.black:  # far from zero, the detail hardly depends on the gain
            factors[..., :colours] /= gain[..., :colours]
        factors = resize(factors, total.shape).reshape(total.shape)
        return np.asarray(np.multiply(factors, image.reshape(total.shape), out=factors))

    images = zip(shares, clip.select(sample.indices[index] for index in shares), strict=True)
    for done, part in enumerate(stream(weighted, images, ahead=1)):
        monitor.advance(done, len(shares))
        total += part
    colour = total[..., :colours]
    wanted = sample.values(plate[..., :colours])
    change = wanted - resize(colour, wanted.shape).reshape(wanted.shape)
    colour += resize(change, colour.shape).reshape(colour.shape)
    total /= np.float32(full_scale(like.dtype))
    return from_float(total[..., 0] if like.channels == 1 else total, like.dtype)


def colours_of(channels: int) -> int:
    """How many of an image's channels are not alpha."""
    return 3 if channels > 2 else 1
