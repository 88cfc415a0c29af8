"""The photographs as a function of the light's direction, for RTI viewers.

PTM is Malzbender et al. 2001, and HSH the hemispherical harmonics of Gautron et al. 2004. Both are
fitted to sRGB values by least squares, shadows and gloss included, since viewers show them as is.
"""

from collections.abc import Callable

import numpy as np

from restoration.base.errors import InputError
from restoration.media.data import Reflectance
from restoration.media.pixels import linear_to_srgb
from restoration.steps.photometric.model import PhotometricModel

_ROWS = 32
_RIDGE = 1e-3  # of the mean diagonal; it keeps directions without a lamp from running wild
_SPARE = 2  # photographs beyond the number of terms


def ptm(model: PhotometricModel) -> Reflectance:
    """Six terms for each channel."""
    u, v, _ = model.lighting.directions.T
    return _fitted(model, "PTM", np.column_stack([u * u, v * v, u * v, u, v, np.ones_like(u)]))


def hsh(model: PhotometricModel) -> Reflectance:
    """Nine terms, or four if there are few photographs, with the signs that RTIViewer has."""
    x, y, z = model.lighting.directions.T
    z, turn = z.clip(0, 1), np.arctan2(y, x)
    rise, ring = 2 * z - 1, np.sqrt(z - z * z)
    terms = [
        (1, np.ones_like(z)),
        (12, ring * np.cos(turn)),
        (3, rise),
        (12, ring * np.sin(turn)),
        (60, -ring * ring * np.cos(2 * turn)),
        (60, rise * ring * np.cos(turn)),
        (5, 1 - 6 * ring * ring),
        (60, rise * ring * np.sin(turn)),
        (60, -ring * ring * np.sin(2 * turn)),
    ]
    basis = np.column_stack([np.sqrt(norm / (2 * np.pi)) * term for norm, term in terms])
    return _fitted(model, "HSH", basis if len(z) >= len(terms) + _SPARE else basis[:, :4])


def _fitted(model: PhotometricModel, kind: str, basis: np.ndarray) -> Reflectance:
    observations, count = model.observations, basis.shape[1]
    if len(basis) < count:
        raise InputError(f"{kind} needs at least {count} photographs, but there are {len(basis)}.")
    gram = basis.T @ basis
    ridge = _RIDGE * np.trace(gram) / count * np.eye(count)
    inverse = np.linalg.solve(gram + ridge, basis.T).astype(np.float32)
    shown: Callable[[np.ndarray], np.ndarray] = linear_to_srgb(observations.table).take
    height, width = observations.stack.shape

    def rows(top: int) -> np.ndarray:
        values = shown(observations.stack.codes[observations.used, top : top + _ROWS])
        return np.broadcast_to(
            np.tensordot(values, inverse, (0, 1)), (*values.shape[1:3], 3, count)
        )

    return Reflectance(width, height, lambda: map(rows, range(0, height, _ROWS)))
