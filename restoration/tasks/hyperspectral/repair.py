"""Repairs a cube strip by strip, from its survey."""

import enum

import numpy as np

from restoration.base.monitor import Monitor
from restoration.base.threads import stream
from restoration.tasks.hyperspectral import spatial
from restoration.tasks.hyperspectral.columns import dead_lines
from restoration.tasks.hyperspectral.cube import DamagedCube
from restoration.tasks.hyperspectral.settings import HyperspectralSettings
from restoration.tasks.hyperspectral.spectra import Fitted, SpectralModel
from restoration.tasks.hyperspectral.survey import Survey

_STRIP_ENTRIES, _FEWEST_ROWS = 6_000_000, 16
_BLOCK_ENTRIES = 100_000
_MARGIN, _HOLE_MARGIN = 2, 16
_SPIKE = 6.0  # deviations of the noise, or of the pixel's own residuals if those are larger
_SPIKE_SPAN = 0.02  # of the band's range


class Status(enum.IntEnum):
    """What was done with an entry. The values are its weight, out of 255."""

    REPLACED = 0
    OUTSIDE = 1
    DESTRIPED = 128
    SOUND = 255


def will_denoise(found: Survey, settings: HyperspectralSettings) -> bool:
    """Whether every entry is replaced by the model."""
    return found.model is not None and (
        settings.denoise == "on" or (settings.denoise == "auto" and found.noisy)
    )


def repair(
    cube: DamagedCube,
    found: Survey,
    settings: HyperspectralSettings,
    outputs: tuple[np.ndarray, np.ndarray],
    monitor: Monitor,
    earlier: dict[int, tuple[object, ...]],
) -> None:
    """Fill ``outputs``: the restored cube, in the input's type, and each entry's `Status`.

    ``earlier`` remembers the strips of a repair that differed only in its strokes.
    """
    height, width, bands = cube.values.shape
    rows = max(_FEWEST_ROWS, _STRIP_ENTRIES // (width * bands))
    tops = range(0, height, -(-height // -(-height // rows)))
    strips = [slice(top, min(top + tops.step, height)) for top in tops]
    empty = np.vstack(list(stream(lambda strip: _empty(cube, found, strip), strips)))
    outside = spatial.outside_swath(empty)

    def renew_strip(strip: slice) -> int:
        strokes, known = cube.strokes_near(strip, _HOLE_MARGIN), earlier.get(strip.start)
        if known is not None and known[0] == strokes:
            outputs[0][strip], outputs[1][strip] = known[1:]
        else:
            holes = (empty & ~outside)[strip].any() or cube.mask is not None or strokes
            repair_strip(strip, _HOLE_MARGIN if holes else _MARGIN)
        earlier[strip.start] = strokes, outputs[0][strip], outputs[1][strip]
        return int(strip.stop)

    def repair_strip(strip: slice, margin: int) -> None:
        wider = slice(max(strip.start - margin, 0), min(strip.stop + margin, height))
        inner = slice(strip.start - wider.start, strip.stop - wider.start)
        values = cube.read(wider)
        status = np.where(np.isnan(values), np.uint8(Status.REPLACED), np.uint8(Status.SOUND))
        if len(found.live) < bands:
            np.copyto(
                values,
                found.constants,
                where=np.isnan(values) & ~np.isin(np.arange(bands), found.live),
            )
        if found.model is not None:
            live = slice(None) if len(found.live) == bands else found.live
            values[..., live], status[..., live] = _repaired(
                values[..., live], outside[wider], found, settings, monitor
            )
        status[outside[wider]] = Status.OUTSIDE
        status[..., np.isnan(found.constants)] = Status.OUTSIDE
        values, status = values[inner], status[inner]
        changed = status != Status.OUTSIDE
        if not will_denoise(found, settings):
            changed &= status != Status.SOUND
        outputs[0][strip] = np.where(changed, _stored(values, cube), cube.values[strip])
        outputs[1][strip] = status

    for done in stream(renew_strip, strips, ahead=2):
        monitor.advance(done, height)


def _empty(cube: DamagedCube, found: Survey, strip: slice) -> np.ndarray:
    """Pixels without a reading. One band shows whether the others need to be looked at."""
    band = found.live[len(found.live) // 2] if len(found.live) else 0
    part = DamagedCube(cube.name, cube.values[..., band : band + 1], cube.no_data)
    suspects = np.isnan(part.read(strip)[..., 0])
    spectra = DamagedCube(cube.name, cube.values[strip][suspects][None], cube.no_data).read(
        slice(None)
    )[0]
    suspects[suspects.copy()] = np.isnan(
        spectra[:, found.live] if len(found.live) else spectra
    ).all(1)
    return suspects


def _stored(values: np.ndarray, cube: DamagedCube) -> np.ndarray:
    """Values in the cube's type, none of which may look like its no-data value."""
    dtype = cube.values.dtype
    if dtype.kind == "f":
        return values.astype(dtype, copy=False)
    limits = np.iinfo(dtype)
    stored = np.clip(np.rint(np.nan_to_num(values), dtype=float), limits.min, limits.max).astype(
        dtype
    )
    if cube.no_data is not None:
        stored[stored == cube.no_data] = cube.no_data + (1 if cube.no_data < limits.max else -1)
    return np.asarray(stored)


def _repaired(
    values: np.ndarray,
    outside: np.ndarray,
    found: Survey,
    settings: HyperspectralSettings,
    monitor: Monitor,
) -> tuple[np.ndarray, np.ndarray]:
    model, denoise = found.model, will_denoise(found, settings)
    assert model is not None
    np.putmask(values, found.dead | dead_lines(values, 1)[:, None], np.nan)
    values = found.stripes.corrected(values)
    spectra = values.reshape(-1, values.shape[2])
    coefficients, bad = np.empty((len(spectra), model.rank), np.float32), np.isnan(spectra)
    step = max(64, _BLOCK_ENTRIES // spectra.shape[1])
    trusted = 0.0
    for at in (slice(start, start + step) for start in range(0, len(spectra), step)):
        monitor.check()
        fitted = model.fit(spectra[at], (3, 1) if denoise else (4, 1.5, 1))
        trusted += float(fitted.entries.weights.sum())
        if settings.impulses:
            bad[at] |= (
                fitted.entries.inlier < 0.2 if denoise else _spikes(spectra[at], fitted, model)
            )
        coefficients[at] = fitted.coefficients
        if not denoise:  # what stays is data, however odd, and so tells about the gaps beside it
            coefficients[at] = model.fit(
                np.where(bad[at], np.float32(np.nan), spectra[at]), (4,)
            ).coefficients
    coefficients, bad = coefficients.reshape(*outside.shape, -1), bad.reshape(values.shape)
    lost = (~bad).sum(2) < min(3, bad.shape[2] / 10)
    if (lost & ~outside).any() and not lost.all():
        coefficients = spatial.fill_pixels(
            coefficients, lost, model.basis * (model.noise / model.span)[:, None], monitor
        )
    if denoise:
        share = trusted / max(np.count_nonzero(~lost) * bad.shape[2], 1)
        strengths = np.square(model.basis).sum(0) * share + 1e-9
        unshrunk = coefficients * (1 + 1 / strengths)
        restored = model.spectra(spatial.denoised(unshrunk, 1 / np.sqrt(strengths)))
    else:
        fit = model.spectra(coefficients)
        fit += spatial.borrowed((values - fit) / model.noise, ~bad) * model.noise
        restored = np.where(bad, fit, values)
    kept = np.where(found.stripes.found, np.uint8(Status.DESTRIPED), np.uint8(Status.SOUND))
    return restored, kept * ~bad


def _spikes(spectra: np.ndarray, fitted: Fitted, model: SpectralModel) -> np.ndarray:
    """Readings that are far off while the bands beside them are not. An absorption is wider."""
    residuals = np.nan_to_num(fitted.left_out())
    own = np.maximum(np.minimum(fitted.entries.deviations, 5).mean(1, keepdims=True) / 0.8, 1)
    excess = residuals * (model.noise / model.span)
    far = (fitted.entries.deviations > _SPIKE * own) & (np.abs(excess) > _SPIKE_SPAN)
    beside = (
        np.pad(excess, ((0, 0), (1, 1)), "reflect")
        if excess.shape[1] > 1
        else np.zeros((len(excess), 3))
    )
    shared = np.maximum(beside[:, :-2] * np.sign(excess), beside[:, 2:] * np.sign(excess))
    return np.asarray(far & (shared < 0.4 * np.abs(excess)))
