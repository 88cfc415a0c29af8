"""What a repaired cube is scored on."""

from collections.abc import Iterator

import numpy as np

from restoration.base.errors import InputError
from restoration.base.threads import over_ranges
from restoration.media.comparison import Comparison, Pair
from restoration.media.data import Cube
from restoration.steps.hyperspectral.bands import band_names
from restoration.steps.hyperspectral.cube import DamagedCube
from restoration.steps.hyperspectral.repair import Repaired, Status

_STRIP_ENTRIES = 2**21
_GROUP_ENTRIES = 2**24  # of bands read together: a file ordered by pixel is read whole each time


def compare(cube: Cube, repaired: Repaired, truth: Cube | None) -> Comparison:
    """Each band against the truth's, or else against the input entries that were kept."""
    height, width, count = shape = repaired.restored.shape
    if truth and truth.values.shape != shape:
        raise InputError(f"{truth.name} has shape {truth.values.shape}, not {shape}.")
    no_data = cube.no_data if truth is None or truth.no_data is None else truth.no_data
    known = truth or cube
    reference, names = DamagedCube("", known.values, no_data, absent=known.absent), band_names(cube)
    given, result = (DamagedCube("", v, cube.no_data) for v in (cube.values, repaired.restored))

    def read(rows: slice, bands: slice) -> tuple[np.ndarray, ...]:
        """After, the truth, before, and the entries that are scored."""
        after, wanted, before = (each.read(rows, bands) for each in (result, reference, given))
        if truth:
            return after, wanted, before, np.isfinite(wanted)
        kept = repaired.status[rows, :, bands] == Status.VALID
        return after, np.where(kept, wanted, after), before, kept

    def measure(top: int, bottom: int) -> tuple[float, float, float, float]:
        after, wanted, before, _ = read(slice(top, bottom), slice(None))
        peak = np.fmax.reduce(np.abs(wanted if truth else before), None, initial=0)
        first, last = _spectral_angles(before, wanted), _spectral_angles(after, wanted)
        return peak, first.sum(), last.sum(), len(last)

    def pairs() -> Iterator[Pair]:
        step = max(_GROUP_ENTRIES // (height * width), 1)
        for first in range(0, count, step):
            group = (
                np.moveaxis(each, 2, 0) for each in read(slice(None), slice(first, first + step))
            )
            for name, after, wanted, before, judged in zip(names[first:], *group, strict=False):
                if judged.any() and np.ptp(wanted[judged]):
                    yield Pair(name, after, wanted, before if truth else None, judged)

    strips = np.array(over_ranges(measure, height, step=max(_STRIP_ENTRIES // (width * count), 1)))
    first, last = strips[:, 1:3].sum(0) / max(strips[:, 3].sum(), 1)
    basis = f"No truth: agreement with all trusted input entries. Spectral angle {last:.2f}°."
    if truth:
        basis = (
            f"Against all readings of {truth.name}, in every band that is not blank there. "
            f"Spectral angle: {first:.2f}° before, {last:.2f}° after."
        )
    return Comparison(basis, pairs(), float(strips[:, 0].max()))


def _spectral_angles(cube: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """The angles between two cubes' spectra, in degrees, wherever the truth has one."""
    cube, truth = np.nan_to_num(cube) * np.isfinite(truth), np.nan_to_num(truth)
    dot, first, second = (
        np.einsum("yxb,yxb->yx", a, b, dtype=float)
        for a, b in ((cube, truth), (cube, cube), (truth, truth))
    )
    lit = second > 0
    cosines = dot[lit] / np.sqrt(first[lit] * second[lit] + 1e-300)
    return np.asarray(np.degrees(np.arccos(cosines.clip(-1, 1))))
