"""A height map as triangles."""

import math

import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.data import Mesh
from restoration.media.pixels import from_float, linear_to_srgb
from restoration.steps.photometric.surfaces import Surfaces


def triangulate(
    surfaces: Surfaces, most_points: int, monitor: Monitor, pixel_size: float = 1.0
) -> Mesh:
    """Two triangles for each cell of a grid inside the mask, facing the camera.

    The points are in the unit of ``pixel_size``, with x right, y up and z toward the camera.
    """
    surface = surfaces.whole(monitor)
    depth = surfaces.depth(surface, monitor)
    step = math.ceil(math.sqrt(np.count_nonzero(surface.mask) / most_points))
    grid = np.s_[::step, ::step]
    inside = surface.mask[grid]
    rows, columns = np.nonzero(inside)
    up = len(surface.mask) - 1 - rows * step
    points = np.column_stack([columns * step, up, depth[grid][inside]]) * pixel_size
    index = np.full(inside.shape, -1, np.int32)
    index[inside] = np.arange(len(rows))
    corners = np.dstack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]])
    triangles = corners[..., [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    light = surface.albedo[grid][inside][:, None] * surface.tint[grid][inside]
    light /= max(np.quantile(light, 0.995), 1e-9) if len(light) else 1
    colours = np.broadcast_to(from_float(linear_to_srgb(light), np.uint8), (len(light), 3))
    whole = triangles[triangles.min(1) >= 0]
    return Mesh(points.astype(np.float32), whole, colours, surface.normals[grid][inside])
