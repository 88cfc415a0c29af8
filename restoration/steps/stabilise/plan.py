"""From the camera's path through one shot to a crop and a warp for each frame.

A path is the summed motion at each vertex of the mesh. It splits into a shift, a roll, and the
wobble that remains, which includes zoom. The quick part of the wobble is removed. Shift, roll and
crop are then chosen together: the smoothest path that keeps a small crop inside every frame.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from restoration.media.mesh import Mesh
from restoration.steps.stabilise.smoothing import Series, bounded_shake, shake_of

_SHAKE_SECONDS = 1.0  # what swings faster is reported as shake
_WOBBLE_SECONDS = 1.0  # slower bending is perspective and parallax, which belong to the scene
_ZOOM_SECONDS = 3.0  # the crop changes so slowly that it passes for the camera's own motion
_CROP_WEIGHT = 3.0  # the price of a squared pixel of margin, where that of a shift is 1
_WOBBLE_ROOM = 0.8  # the share of the largest margin that wobble may use up
_MOST_STRAIN = 0.08  # by which a cell of the mesh may be stretched or sheared
_FADE_SECONDS = 0.5  # over which the removal of wobble gives way to those two limits
_STILL, _STILL_PEAK = 1.5e-4, 8e-4  # of the longer side: the RMS and peak of shake that none sees
_FOREVER = 1e5  # frames


class Aim(NamedTuple):
    """``period`` is that of the swing that is halved, in frames, or None for a tripod.

    ``crop`` is the largest share of each side that may go, and ``rate`` the frames in a second.
    """

    period: float | None
    crop: float
    rate: float
    wobble: bool = True
    fixed_crop: bool = False


@dataclass(frozen=True, eq=False)
class Plan:
    """A steadied frame's vertex shows the input at that vertex plus its ``offsets``.

    ``crops`` are the shares of each side that go, so that no border shows. ``path`` and ``smooth``
    are frames x 3: the shift across and down in pixels, and the roll in radians. ``shake`` is
    frames x 2: the size of the quick part of both, in pixels.
    """

    offsets: np.ndarray
    crops: np.ndarray
    path: np.ndarray
    smooth: np.ndarray
    shake: np.ndarray


def plan_shot(mesh: Mesh, steps: np.ndarray, aim: Aim) -> Plan:
    """Smooth the path of frames x rows x columns x 2 ``steps`` from frame to frame."""
    first = _plan_path(mesh, steps.cumsum(0, dtype=float), aim)
    if not first.offsets.any():
        return first
    # A steadied vertex shows another place than that where its motion was measured, and the warp
    # itself stretches the motion that stays. Both count to first order.
    offsets, steps = first.offsets, steps.copy()
    staying = steps[1:] - np.diff(offsets, axis=0)
    steps[1:] += _change(mesh, steps[1:], offsets[:-1]) - _change(mesh, offsets[1:], staying)
    return _plan_path(mesh, steps.cumsum(0, dtype=float), aim)


def plan_tripod(mesh: Mesh, path: np.ndarray, aim: Aim) -> Plan:
    """Hold still a ``path`` of offsets from one frame to each of the others."""
    first = _plan_path(mesh, path, aim)
    # The steadied view is not quite that frame's, so its vertices lie elsewhere in it.
    return _plan_path(mesh, path + _change(mesh, path, first.offsets - path), aim)


def _plan_path(mesh: Mesh, path: np.ndarray, aim: Aim) -> Plan:
    """Smooth a path of frames x rows x columns x 2 offsets."""
    turn = (mesh.vertices - mesh.centre)[..., ::-1] * (-1, 1)
    radius = np.sqrt(np.square(turn).sum(2).mean())  # roll is measured in pixels there
    modes = np.array(np.broadcast_arrays((1, 0), (0, 1), turn / radius))
    rigid = np.einsum("nrck,mrck->nm", path, modes) / np.prod(mesh.shape)
    period, order = (_FOREVER, 1) if aim.period is None else (aim.period, 2)
    sizes = np.linalg.norm(shake_of(Series(rigid, period, order)), axis=1) / max(
        mesh.width, mesh.height
    )
    still = np.sqrt(np.mean(sizes**2)) < _STILL and sizes.max() < _STILL_PEAK
    offsets, removed, crops = np.zeros(path.shape), np.zeros_like(rigid), np.zeros(len(path))
    if aim.crop and not still:
        if aim.wobble:
            offsets = _wobble(mesh, path - np.tensordot(rigid, modes, 1), aim)
        series = [Series(each, period, order) for each in rigid.T]
        removed = _within_crop(mesh, series, modes, offsets, aim)
        offsets += np.tensordot(removed, modes, 1)
        crops = _crops(mesh, offsets, aim)
    paths = rigid, rigid - removed
    quick = [shake_of(Series(each, _SHAKE_SECONDS * aim.rate)) for each in paths]
    before, after = (each / (1, 1, radius) for each in paths)
    return Plan(offsets.astype(np.float32), crops, before, after, np.linalg.norm(quick, axis=2).T)


def _wobble(mesh: Mesh, bending: np.ndarray, aim: Aim) -> np.ndarray:
    """The part of the bending to remove: less where that would distort, or leave no margin."""
    if aim.period is None:
        wobble = bending - bending.mean(0)
    else:
        wobble = shake_of(Series(bending, min(aim.period, _WOBBLE_SECONDS * aim.rate)))
    slopes = [np.abs(np.diff(wobble, axis=1 + k)).max((1, 2, 3)) / mesh.cell[1 - k] for k in (0, 1)]
    reach = (np.abs(wobble) / mesh.centre).max((1, 2, 3)) / aim.crop
    share = 1 / np.max([*np.divide(slopes, _MOST_STRAIN), reach / _WOBBLE_ROOM], 0).clip(1)
    side = round(_FADE_SECONDS * aim.rate / 2)
    for reduce in (np.min, np.mean):
        windows = np.lib.stride_tricks.sliding_window_view(
            np.pad(share, side, "edge"), 2 * side + 1
        )
        share = reduce(windows, axis=1)
    return np.asarray(wobble * share[:, None, None, None])


def _within_crop(
    mesh: Mesh, series: list[Series], modes: np.ndarray, wobble: np.ndarray, aim: Aim
) -> np.ndarray:
    """Frames x 3: the shift and roll to remove. The fourth unknown is the margin, in pixels."""
    unit = mesh.centre.min()
    outward = _outward(mesh, modes) * unit
    rules = np.vstack([np.column_stack([outward.T, -np.ones(outward.shape[1])]), (0, 0, 0, 1)])
    bounds = np.column_stack([-_outward(mesh, wobble), np.full(len(wobble), aim.crop)]) * unit
    margin = _zoom(len(wobble), aim)._replace(weight=_CROP_WEIGHT)
    return bounded_shake([*series, margin], rules, bounds)[:, :3]


def _crops(mesh: Mesh, offsets: np.ndarray, aim: Aim) -> np.ndarray:
    """The least crops that leave no border and change slowly."""
    needed, unit = np.zeros(len(offsets)), mesh.centre.min()
    for _ in range(2):  # it is the offsets at the crop's edge that count, so they depend on it
        needed = _outward(mesh, mesh.zoomed(offsets, needed)).max(1).clip(0, aim.crop)
    if aim.fixed_crop or aim.period is None:
        return np.full_like(needed, needed.max())
    bounds = np.column_stack([-needed, np.full_like(needed, 1.001 * aim.crop)]) * unit
    smooth = bounded_shake([_zoom(len(needed), aim)], np.array([[-1.0], [1.0]]), bounds)
    return np.asarray((smooth[:, 0] / unit).clip(needed, aim.crop))


def _zoom(count: int, aim: Aim) -> Series:
    if aim.fixed_crop or aim.period is None:
        return Series(np.zeros(count), np.sqrt(_FOREVER) * count, 1)
    return Series(np.zeros(count), _ZOOM_SECONDS * aim.rate)


def _outward(mesh: Mesh, offsets: np.ndarray) -> np.ndarray:
    """For each vertex on a side, how far it reaches out of the frame, as a crop."""
    across, down = offsets[..., 0] / mesh.centre[0], offsets[..., 1] / mesh.centre[1]
    return np.hstack([-across[:, :, 0], across[:, :, -1], -down[:, 0], down[:, -1]])


def _change(mesh: Mesh, fields: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """By how much each frame's field differs a small move away from each vertex."""
    down, across = np.gradient(fields, *mesh.cell[::-1], axis=(1, 2))
    return np.asarray(across * moves[..., :1] + down * moves[..., 1:])
