"""All that a travelling camera saw, on the plane of one frame."""

import cv2
import numpy as np

from restoration.media import warps
from restoration.media.clip import spaced
from restoration.media.pixels import from_float, full_scale
from restoration.steps.background.travelling import TravellingModel

_FRAMES = 12
_REACH = 300  # frames each way; beyond that the chained poses have drifted
_WIDEST = 2.0  # frame sizes on each side, past which a plane stretches the view too much
_SEAM = 8  # power of the distance from a frame's edge: a high one makes seams narrow


def panorama(model: TravellingModel) -> np.ndarray:
    """RGB at the working scale, and black where no frame looked."""
    height, width = model.sample.window.shape
    size, corners = np.array([width, height]), warps.corners(width, height)
    poses, outlines = model.path.around(model.key, _REACH), {}
    for index in sorted(poses):
        outline = warps.apply(np.linalg.inv(poses[index]), corners)
        near = (np.abs(outline - size / 2) < (_WIDEST + 0.5) * size).all()
        if near and cv2.isContourConvex(outline.astype(np.float32)):
            outlines[index] = outline
    usable = list(outlines)
    chosen = sorted({model.key, *(usable[at] for at in spaced(len(usable), _FRAMES))})
    reach = np.concatenate([outlines[index] for index in chosen])
    origin = np.floor(reach.min(0))
    shape = tuple((np.ceil(reach.max(0)) - origin + 1).astype(int)[::-1])
    central = np.outer(*(np.bartlett(side + 2)[1:-1] for side in (height, width))) ** _SEAM
    total, weights = np.zeros((*shape, 3)), np.zeros(shape)
    for index in chosen:
        pose = poses[index] @ warps.shift(*origin)
        inside = warps.covered(pose, central.shape, shape)
        weight = warps.warp(central.astype(np.float32), pose, shape, sharp=False) * inside
        view = warps.warp(model.emptied_levels(index), pose, shape, sharp=False)
        total += weight[..., None] * view.astype(float)
        weights += weight
    levels = total / np.where(weights > 0, weights, 1)[..., None]
    dtype = model.clip.infos[0].dtype
    return from_float(model.sample.values(levels) / full_scale(dtype), dtype)
