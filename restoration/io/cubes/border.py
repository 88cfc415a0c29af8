"""The fill around a slanted swath, in a cube that names no no-data value."""

from dataclasses import replace

import numpy as np

from restoration.media.data import Cube
from restoration.media.filters import connected_to

_FEWEST_BANDS = 3
_HIGHEST_NO_DATA = -999  # nothing that low is a reading
_CORNER = 3  # pixels a side; a dead line along the edge is thinner


def with_border(cube: Cube) -> Cube:
    """Notice a corner that has one extreme value in all bands, and say so in the notes."""
    if cube.no_data is not None or cube.absent is not None or cube.values.shape[2] < _FEWEST_BANDS:
        return cube
    corners = [cube.values[::down, ::across] for down in (1, -1) for across in (1, -1)]
    for corner in corners:
        if (fill := float(corner[0, 0, 0])) <= _HIGHEST_NO_DATA and (corner[0, 0] == fill).all():
            said = f"so the {fill:g} in its corners was taken as one"
            return replace(cube, no_data=fill, notes=_noted(cube, said))
    for corner in corners:
        fill = float(corner[0, 0, 0])
        if (corner[:_CORNER, :_CORNER] == fill).all() and (border := _border(cube, fill)).any():
            said = f"so the area of {fill:g} at its edge was taken as an empty border"
            return replace(cube, absent=border, notes=_noted(cube, said))
    return cube


def _border(cube: Cube, fill: float) -> np.ndarray:
    """Zero or the highest value may be a reading too, so only what reaches the edge counts."""
    flat = np.array([(row == fill).all(1) for row in cube.values])
    if flat.all() or (fill > 0 and (cube.values[..., 0] > fill).any()):
        return np.zeros_like(flat)
    edge = flat.copy()
    edge[1:-1, 1:-1] = False
    return connected_to(flat, edge)


def _noted(cube: Cube, said: str) -> tuple[str, ...]:
    return (*cube.notes, f"{cube.name} names no no-data value, {said}.")
