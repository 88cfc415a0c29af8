"""Resampling through a mesh."""

import cv2
import numpy as np

from restoration.media.mesh import Mesh

_BAND_PIXELS = 2**17  # resampled at once, so that their map stays in the processor's cache


def resampled(
    image: np.ndarray, mesh: Mesh, places: np.ndarray, *, sharp: bool = True
) -> np.ndarray:
    """The image in which each vertex shows what is at its place. The edge repeats outside.

    The image may have another size than the mesh, as a chroma plane or a field has.
    """
    height, width = image.shape[:2]
    scale = np.array([width / mesh.width, height / mesh.height])
    places = (places + 0.5) * scale - 0.5
    columns, rows = (
        (np.arange(n) + 0.5) / k - 0.5 for n, k in zip((width, height), scale, strict=True)
    )
    method = cv2.INTER_CUBIC if sharp else cv2.INTER_LINEAR
    result, step = np.empty(image.shape, image.dtype), max(_BAND_PIXELS // width, 1)
    for top, (x, y) in zip(
        range(0, height, step), mesh.bands(places, rows, columns, step), strict=True
    ):
        cv2.remap(image, x, y, method, result[top : top + step], cv2.BORDER_REPLICATE)
    if image.dtype.kind == "f":  # the cubic overshoots, and light cannot be negative
        result.clip(image.min(), image.max(), out=result)
    return result


def by_field(
    image: np.ndarray, mesh: Mesh, places: np.ndarray, *, sharp: bool = True
) -> np.ndarray:
    """`resampled` for an interlaced frame, whose two fields must not mix."""
    result = np.empty_like(image)
    for field in (0, 1):
        rows = np.ascontiguousarray(image[field::2])
        result[field::2] = resampled(rows, mesh, places, sharp=sharp)
    return result
