"""A sensor's faults in a clean cube."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.damage import Damage, Damaged, faulty_band, noisy
from restoration.media.data import Cube


def simulate(
    cube: Cube, damage: Damage, allocate: Callable[..., np.ndarray], monitor: Monitor
) -> Damaged:
    """The truth is the input itself."""
    spoilt, bands = allocate(cube.values.shape, cube.values.dtype), cube.values.shape[2]
    limits, rng = np.iinfo(spoilt.dtype) if spoilt.dtype.kind in "iu" else None, damage.generator()
    for index in range(bands):
        monitor.advance(index, bands)
        band = spoilt[..., index] = np.array(cube.values[..., index])
        known = np.isfinite(band) & (band != cube.no_data)
        known &= True if cube.absent is None else ~cube.absent
        if not known.any():
            continue
        low, high = np.quantile(band[known].astype(float), (0.002, 0.998))
        unit = noisy((band - low) / ((high - low) or 1), damage.noise, rng)
        faulty = np.nan_to_num(faulty_band(unit, damage.share, rng) * (high - low) + low)
        if limits is not None:
            faulty = np.rint(faulty).clip(limits.min, limits.max)
        spoilt[..., index] = np.where(known, faulty, band)
    return Damaged(replace(cube, values=spoilt), None)
