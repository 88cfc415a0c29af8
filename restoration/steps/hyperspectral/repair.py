"""Repairs a cube strip by strip, from its subspace estimate."""

import enum
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from restoration.base.cache import Cache
from restoration.base.monitor import Monitor
from restoration.base.threads import stream
from restoration.media.strokes import Stroke
from restoration.steps.hyperspectral import spatial
from restoration.steps.hyperspectral.columns import dead_lines
from restoration.steps.hyperspectral.cube import DamagedCube
from restoration.steps.hyperspectral.impulses import fit_to_denoise, fit_to_keep
from restoration.steps.hyperspectral.settings import HyperspectralSettings
from restoration.steps.hyperspectral.subspace import SubspaceEstimate

_STRIP_ENTRIES, _FEWEST_ROWS = 6_000_000, 16
_MARGIN, _HOLE_MARGIN = 2, 16


class Status(enum.IntEnum):
    """What was done with an entry. The values are its weight, out of 255."""

    REPLACED = 0
    OUTSIDE = 1
    DESTRIPED = 128
    VALID = 255


class Repaired(NamedTuple):
    """The ``restored`` cube, in the input's type, and each entry's `Status`."""

    cube: DamagedCube
    found: SubspaceEstimate
    restored: np.ndarray
    status: np.ndarray


def will_denoise(found: SubspaceEstimate, settings: HyperspectralSettings) -> bool:
    """Whether every entry is replaced by the model."""
    return found.model is not None and (
        settings.denoise == "on" or (settings.denoise == "auto" and found.noisy)
    )


def repair(
    cube: DamagedCube,
    found: SubspaceEstimate,
    settings: HyperspectralSettings,
    strokes: Sequence[Stroke],
    allocate: Callable[[tuple[int, ...], np.dtype], np.ndarray],
    monitor: Monitor,
    cache: Cache,
) -> Repaired:
    """Repair all of a cube. Strips that the last repair did with the same strokes are copied."""
    earlier, cube = cache.last(repair, cube, found, settings), replace(cube, strokes=strokes)
    height, width, bands = shape = cube.values.shape
    outputs = allocate(shape, cube.values.dtype), allocate(shape, np.dtype(np.uint8))
    rows = max(_FEWEST_ROWS, _STRIP_ENTRIES // (width * bands))
    tops = range(0, height, -(-height // -(-height // rows)))
    strips = [slice(top, min(top + tops.step, height)) for top in tops]
    empty = np.vstack(list(stream(lambda strip: _empty(cube, found, strip), strips)))
    outside = spatial.outside_swath(empty)

    def renew_strip(strip: slice) -> int:
        strokes = cube.strokes_near(strip, _HOLE_MARGIN)
        if earlier and earlier.cube.strokes_near(strip, _HOLE_MARGIN) == strokes:
            outputs[0][strip], outputs[1][strip] = earlier.restored[strip], earlier.status[strip]
        else:
            holes = (empty & ~outside)[strip].any() or cube.mask is not None or strokes
            repair_strip(strip, _HOLE_MARGIN if holes else _MARGIN)
        return int(strip.stop)

    def repair_strip(strip: slice, margin: int) -> None:
        wider = slice(max(strip.start - margin, 0), min(strip.stop + margin, height))
        inner = slice(strip.start - wider.start, strip.stop - wider.start)
        values = cube.read(wider)
        if len(found.live) == bands:
            values, status = _repaired(values, outside[wider], found, settings, monitor)
        else:
            gaps = np.isnan(values)
            status = np.where(gaps, np.uint8(Status.REPLACED), np.uint8(Status.VALID))
            np.copyto(values, found.constants, where=gaps & ~np.isin(np.arange(bands), found.live))
            if found.model is not None:
                values[..., found.live], status[..., found.live] = _repaired(
                    values[..., found.live], outside[wider], found, settings, monitor
                )
        status[outside[wider]] = Status.OUTSIDE
        status[..., np.isnan(found.constants)] = Status.OUTSIDE
        values, status = values[inner], status[inner]
        kept = status == Status.OUTSIDE
        if not will_denoise(found, settings):
            kept |= status == Status.VALID
        outputs[0][strip], outputs[1][strip] = stored(values, cube), status
        if kept.any():
            np.copyto(outputs[0][strip], cube.values[strip], where=kept)

    for done in stream(renew_strip, strips, ahead=2):
        monitor.advance(done, height)
    return Repaired(cube, found, *outputs)


def _empty(cube: DamagedCube, found: SubspaceEstimate, strip: slice) -> np.ndarray:
    """Pixels without a reading. One band shows whether the others need to be looked at."""
    band = found.live[len(found.live) // 2] if len(found.live) else 0
    unmasked = DamagedCube(cube.name, cube.values, cube.no_data)
    suspects = np.isnan(unmasked.read(strip, [band])[..., 0])
    spectra = replace(unmasked, values=cube.values[strip][suspects][None]).read(slice(None))[0]
    live = spectra[:, found.live] if len(found.live) else spectra
    suspects[suspects.copy()] = np.isnan(live).all(1)
    return suspects if cube.absent is None else suspects | cube.absent[strip]


def stored(values: np.ndarray, cube: DamagedCube) -> np.ndarray:
    """Values in the cube's type, none of which may look like its no-data value."""
    dtype = cube.values.dtype
    if dtype.kind == "f":
        return values.astype(dtype, copy=False)
    limits = np.iinfo(dtype)
    whole = np.rint(np.nan_to_num(values), dtype=float)
    kept = whole.clip(limits.min, limits.max).astype(dtype)
    if cube.no_data is not None:
        kept[kept == cube.no_data] = cube.no_data + (1 if cube.no_data < limits.max else -1)
    return np.asarray(kept)


def _repaired(
    values: np.ndarray,
    outside: np.ndarray,
    found: SubspaceEstimate,
    settings: HyperspectralSettings,
    monitor: Monitor,
) -> tuple[np.ndarray, np.ndarray]:
    model, denoise = found.model, will_denoise(found, settings)
    assert model is not None
    rows, their_bands = np.nonzero(dead_lines(values, 1))
    values[:, found.dead], values[rows, :, their_bands] = np.nan, np.nan
    values = found.stripes.corrected(values)
    bands = values.shape[2]
    spectra = values.reshape(-1, bands)
    if denoise:
        coefficients, bad, inlying = fit_to_denoise(spectra, model, settings.impulses, monitor)
    else:
        coefficients, bad = fit_to_keep(spectra, model, settings.impulses, monitor)
    coefficients, bad = coefficients.reshape(*outside.shape, -1), bad.reshape(values.shape)
    lost = bands - bad.sum(2, dtype=np.uint16) < min(3, bands / 10)
    if (lost & ~outside).any() and not lost.all():
        loadings = model.basis * (model.noise / model.span)[:, None]
        coefficients = spatial.fill_pixels(coefficients, lost, loadings, monitor)
    if denoise:
        share = inlying / max(np.count_nonzero(~lost) * bands, 1)
        strengths = np.square(model.basis).sum(0) * share + 1e-9
        unshrunk = coefficients * (1 + 1 / strengths).astype(np.float32)
        deviations = 1 / np.sqrt(strengths, dtype=np.float32)
        restored = model.spectra(spatial.denoised(unshrunk, deviations))
    else:
        restored = np.ascontiguousarray(values)
        spatial.fill_gaps(restored, model.spectra(coefficients), bad, model.noise)
    kept = np.where(found.stripes.found, np.uint8(Status.DESTRIPED), np.uint8(Status.VALID))
    return restored, kept * ~bad
