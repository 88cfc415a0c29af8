"""Damaged inputs made from a person's clean ones, which then serve as the truth."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.engine.display import displayer, lossless_suffix
from restoration.engine.samples import Sample
from restoration.engine.task import Request, Task
from restoration.io.clips import open_clip
from restoration.io.cubes.opening import open_cube
from restoration.io.spill import allocate
from restoration.io.writing import write_picture
from restoration.media import damage
from restoration.media.pixels import (
    from_float,
    linear_to_srgb,
    srgb_to_linear,
    to_float,
    to_rgb,
)
from restoration.media.window import Window

_LONGEST_SIDE = 1600  # of a stack that is made from one picture
_BURST, _STOPS = 9, (-4, -2, 0, 2, 4)
_MIDDLE_GREY = 0.18


@dataclass(frozen=True)
class Damage:
    """The ``share`` of pixels that are spoilt, and the ``noise``'s deviation for white at 1."""

    share: float
    noise: float
    seed: int = 0


@dataclass(frozen=True)
class _Workshop:
    request: Request
    damage: Damage
    folder: Path
    monitor: Monitor
    rng: np.random.Generator

    def spoilt(self, picture: np.ndarray) -> np.ndarray:
        covered = damage.occluded(picture, self.damage.share, self.rng)
        return damage.noisy(covered, self.damage.noise, self.rng)

    def write(self, name: str, picture: np.ndarray) -> Path:
        path = self.folder / f"{name}{lossless_suffix(picture)}"
        write_picture(path, picture)
        return path

    def stack(self, pictures: Iterable[np.ndarray], count: int) -> tuple[Path, ...]:
        paths = []
        for index, picture in enumerate(pictures):
            self.monitor.advance(index, count)
            paths.append(self.write(f"damaged-{index}", from_float(picture, np.uint8)))
        return tuple(paths)

    def first_picture(self, *, radiance: bool = False) -> np.ndarray:
        frames = open_clip(self.request.inputs)
        info, picture = frames.infos[0], frames[0]
        small = Window.whole(info.width, info.height, _LONGEST_SIDE).cut(picture)
        if radiance and info.linear:
            return np.nan_to_num(to_float(to_rgb(small)), posinf=0).clip(0)
        shown = to_float(displayer(picture, info)(small))
        return srgb_to_linear(shown) if radiance else shown


def _bracket(shop: _Workshop) -> Sample:
    light = shop.first_picture(radiance=True)
    light = light * np.float32(_MIDDLE_GREY / max(float(np.median(light)), 1e-4))
    truth = shop.folder / "clean.exr"
    write_picture(truth, light)
    lit = (damage.occluded(light, shop.damage.share, shop.rng) * 2.0**stop for stop in _STOPS)
    shots = (damage.noisy(linear_to_srgb(one), shop.damage.noise, shop.rng) for one in lit)
    return Sample(shop.stack(shots, len(_STOPS)), {}, truth)


def _passers_by(shop: _Workshop) -> Sample:
    clean = shop.first_picture()
    inputs = shop.stack((shop.spoilt(clean) for _ in range(_BURST)), _BURST)
    return Sample(inputs, {}, shop.write("clean", from_float(clean, np.uint8)))


def _shaky_burst(shop: _Workshop) -> Sample:
    clean = shop.first_picture()
    views = (damage.shaken(clean, shop.rng) if index else clean for index in range(_BURST))
    inputs = shop.stack(map(shop.spoilt, views), _BURST)
    return Sample(inputs, {}, shop.write("clean", from_float(clean, np.uint8)))


def _blotted_photographs(shop: _Workshop) -> Sample:
    frames, inputs = open_clip(shop.request.inputs), []
    for index, (info, picture) in enumerate(zip(frames.infos, frames, strict=True)):
        shop.monitor.advance(index, len(frames))
        clean = to_rgb(picture)
        shop.write(f"clean/{index}", clean)
        spoilt = from_float(shop.spoilt(to_float(clean)), clean.dtype)
        inputs.append(shop.write(f"{index}/{Path(info.name).stem}", spoilt))  # lights go by name
    return Sample(tuple(inputs), dict(shop.request.files), shop.folder / "clean")


def _scratched_picture(shop: _Workshop) -> Sample:
    clean = to_rgb(open_clip(shop.request.inputs)[0])
    mask = damage.scratches(clean.shape[:2], shop.damage.share, shop.rng)
    spoilt = damage.noisy(to_float(clean), shop.damage.noise, shop.rng)
    spoilt[mask] = 1
    return Sample(
        (shop.write("damaged", from_float(spoilt, clean.dtype)),),
        {"mask": shop.write("mask", from_float(mask, np.uint8))},
        shop.write("clean", clean),
    )


def _faulty_cube(shop: _Workshop) -> Sample:
    file = open_cube(shop.request.inputs)
    spoilt, bands = allocate(file.values.shape, file.values.dtype), file.values.shape[2]
    limits = np.iinfo(spoilt.dtype) if spoilt.dtype.kind in "iu" else None
    for index in range(bands):
        shop.monitor.advance(index, bands)
        band = spoilt[..., index] = np.array(file.values[..., index])
        known = np.isfinite(band) & (band != file.no_data)
        if not known.any():
            continue
        low, high = np.quantile(band[known].astype(float), (0.002, 0.998))
        unit = damage.noisy((band - low) / ((high - low) or 1), shop.damage.noise, shop.rng)
        faulty = damage.faulty_band(unit, shop.damage.share, shop.rng) * (high - low) + low
        faulty = np.nan_to_num(faulty)  # a dead column reads zero
        if limits is not None:
            faulty = np.rint(faulty).clip(limits.min, limits.max)
        spoilt[..., index] = np.where(known, faulty, band)
    file.write(shop.folder / "damaged", spoilt)
    return Sample(tuple(sorted(shop.folder.iterdir())), {}, shop.request.inputs[0])


_SIMULATIONS: dict[str, tuple[Callable[[_Workshop], Sample], str]] = {
    "hdr": (_bracket, "The first picture becomes five exposures with things passing by."),
    "background": (_passers_by, "The first picture becomes nine with things passing by."),
    "align": (_shaky_burst, "The first picture becomes a shaky burst with things passing by."),
    "photometric": (_blotted_photographs, "Each photograph gets blots. Use ones without shadows."),
    "inpaint": (_scratched_picture, "The picture gets scratches, and their mask."),
    "hyperspectral": (_faulty_cube, "Each band gets stripes, dead columns and spikes."),
}


def description(task: Task) -> str:
    """What `simulate` does to this task's inputs."""
    return _SIMULATIONS[task.name][1]


def simulate(
    task: Task, request: Request, wanted: Damage, folder: Path, monitor: Monitor
) -> Sample:
    """Write damaged inputs into an empty folder. The same seed gives the same files."""
    if not 0 <= wanted.share < 1 or wanted.noise < 0:
        raise InputError("The damaged share must be from 0 to below 1, and the noise at least 0.")
    shop = _Workshop(request, wanted, folder, monitor, np.random.default_rng(wanted.seed))
    with monitor.stage("Damaging"):
        return _SIMULATIONS[task.name][0](shop)
