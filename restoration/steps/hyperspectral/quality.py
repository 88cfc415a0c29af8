"""What a repaired cube is scored on."""

import numpy as np

from restoration.base.errors import InputError
from restoration.media.comparison import Comparison, Pair
from restoration.media.data import Cube
from restoration.steps.hyperspectral.bands import Bands, band_names
from restoration.steps.hyperspectral.cube import DamagedCube
from restoration.steps.hyperspectral.repair import Repaired, Status

_SCORED_SIDE = 300


def compare(bands: Bands, repaired: Repaired, truth: Cube | None) -> Comparison:
    """Each live band against the truth's, or else against the input entries that were kept."""
    cube, shape = bands.cube, repaired.restored.shape
    top, left = (max(side - _SCORED_SIDE, 0) // 2 for side in shape[:2])
    box = np.s_[top : top + _SCORED_SIDE, left : left + _SCORED_SIDE]
    if truth and truth.values.shape != shape:
        raise InputError(f"{truth.name} has shape {truth.values.shape}, not {shape}.")
    wanted, before, after = (
        np.nan_to_num(DamagedCube("", values[box], cube.no_data).read(slice(None)))
        for values in ((truth or cube).values, cube.values, repaired.restored)
    )
    status, names = repaired.status[box], band_names(cube)
    judged = status != Status.OUTSIDE if truth else status == Status.VALID
    wanted = wanted if truth else np.where(judged, wanted, after)

    def pair(band: int) -> Pair:
        new, true, old = (bands.stretched(x[..., band], band) for x in (after, wanted, before))
        return Pair(names[band], new, true, old if truth else None, judged[..., band])

    first, last = _spectral_angle(before, wanted), _spectral_angle(after, wanted)
    basis = f"No truth: agreement with the trusted input entries. Spectral angle {last:.2f}°."
    if truth:
        basis = f"Against {truth.name}. Spectral angle: {first:.2f}° before, {last:.2f}° after."
    return Comparison(basis, map(pair, repaired.found.live.tolist()))


def _spectral_angle(cube: np.ndarray, truth: np.ndarray) -> float:
    """The mean angle between two cubes' spectra, in degrees."""
    dot, first, second = (
        np.einsum("yxb,yxb->yx", a, b, dtype=float)
        for a, b in ((cube, truth), (cube, cube), (truth, truth))
    )
    lit = second > 0
    cosines = dot[lit] / np.sqrt(first[lit] * second[lit] + 1e-300)
    return float(np.degrees(np.arccos(cosines.clip(-1, 1))).mean()) if lit.any() else 0.0
