"""Fills the border of a steadied frame from the frames around it."""

from collections.abc import Callable

import cv2
import numpy as np

from restoration.media.camera import CameraMotion
from restoration.media.mesh import Mesh

REACH = 15  # frames each way: a hand's shake has swung back by then
_SHEET = 1024  # pixels in a row of the list that is resampled; OpenCV limits a side to 32767


def fill_border(
    steadied: np.ndarray,
    index: int,
    places: np.ndarray,
    camera: CameraMotion,
    frame: Callable[[int], np.ndarray],
) -> None:
    """Give each pixel that the frame did not record the value of the nearest frame that did.

    ``places`` are those of the vertices in the frame. What no frame shows is left as it is.
    """
    mesh, shot = camera.mesh, camera.shot_of(index)
    x, y = next(mesh.bands(places, np.arange(mesh.height), np.arange(mesh.width), mesh.height))
    rows, columns = np.nonzero(~_inside(mesh, x, y))
    if not len(rows):
        return
    near = range(max(index - REACH, shot.start), min(index + REACH + 1, shot.stop))
    images = {other: frame(other) for other in near}  # rising, which spares a video's decoder seeks
    carried, missing = {index: places}, np.column_stack([columns, rows])
    for other in sorted(near, key=lambda other: abs(other - index))[1:]:
        nearer = other - 1 if other > index else other + 1
        if nearer not in carried or max(other, nearer) in camera.failed or not len(missing):
            continue
        carried[other] = camera.carry(carried[nearer], nearer, other)
        image, there = images[other], mesh.at(carried[other], missing)
        seen = _inside(mesh, *there.T)
        if seen.any() and (image.shape, image.dtype) == (steadied.shape, steadied.dtype):
            steadied[*missing[seen].T[::-1]] = _values(image, there[seen])
            missing = missing[~seen]


def _inside(mesh: Mesh, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.asarray((x > -0.5) & (x < mesh.width - 0.5) & (y > -0.5) & (y < mesh.height - 0.5))


def _values(image: np.ndarray, points: np.ndarray) -> np.ndarray:
    sheet = np.pad(points.astype(np.float32), ((0, -len(points) % _SHEET), (0, 0)))
    x, y = np.ascontiguousarray(sheet.T).reshape(2, -1, _SHEET)
    found = cv2.remap(image, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return np.asarray(found.reshape(-1, *image.shape[2:])[: len(points)])
