"""The hyperspectral step."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from restoration.base.cache import Cache
from restoration.base.errors import InputError
from restoration.media.data import Cube
from restoration.media.strokes import Stroke
from restoration.steps.context import Context, LazyFile
from restoration.steps.hyperspectral.bands import Bands, band_axis, band_places
from restoration.steps.hyperspectral.cube import DamagedCube
from restoration.steps.hyperspectral.low_rank import repair_low_rank
from restoration.steps.hyperspectral.preview import Preview
from restoration.steps.hyperspectral.quality import compare
from restoration.steps.hyperspectral.repair import Repaired, Status, repair, will_denoise
from restoration.steps.hyperspectral.settings import HyperspectralSettings
from restoration.steps.hyperspectral.subspace import (
    Initialisation,
    SubspaceEstimate,
    estimate_subspace,
    first_stripes,
    initialise,
)
from restoration.steps.low_rank import LOW_RANK, Solving
from restoration.steps.result import Chart, Result, convergence_chart

_SAMPLED_ROWS = 150
_PREVIEWED_ENTRIES = 3_000_000  # a smaller cube is soon done


def run(
    cube: Cube, settings: HyperspectralSettings, strokes: Sequence[Stroke], context: Context
) -> Result[tuple[Cube, Repaired]]:
    """Repair all of a cube, into temporary files if it is large."""
    cache, monitor, stage = context.cache, context.monitor, context.stage
    # Strokes cover too little to change the model, and leaving them out spares a new estimate.
    plain = cache.get(_masked, cube, context.files.get("mask"))
    reads = settings.only("rank", "solver")
    initial = stage("Reading", initialise, plain, reads, monitor)
    if low_rank := settings.method == LOW_RANK and initial.found.model is not None:
        arguments = Solving.of(settings), settings.rank, strokes, context.allocate, monitor
        done = stage("Solving", repair_low_rank, plain, initial.found, *arguments)
    else:
        done = _repaired(cube, plain, initial, settings, strokes, context)
    found = done.found

    bands = Bands(cube, found.live, lambda b: (done.restored[..., b], done.status[..., b]), cache)
    sample, model = done.status[:: -(-len(done.status) // _SAMPLED_ROWS)], found.model
    replaced, destriped = (
        (sample == each.value).sum((0, 1), dtype=np.uint32) / sample[..., 0].size
        for each in (Status.REPLACED, Status.DESTRIPED)
    )
    axis, places = band_axis(cube), band_places(cube)
    shares = {"Replaced": replaced, "Destriped": destriped}
    percents = {name: (places, (100 * share).tolist()) for name, share in shares.items()}
    files: dict[str, object] = {"restored": replace(cube, values=done.restored)}
    files |= {"weights.npy": done.status} if settings.weights else {}
    blank = np.count_nonzero(np.isnan(found.constants))
    marked = ", or are marked as bad," * bool(cube.bad_bands)
    warning = (
        f"{blank} of the bands of {cube.name} hold no reading{marked} and were left as they are."
    )
    noise = float(np.median(model.noise / model.span)) if model else 0
    return Result(
        bands.layers(),
        (cube, done),
        lambda _: files,
        partial(compare, cube, done),
        estimates={
            "rank": model.rank if model else 0,
            "denoised": low_rank or will_denoise(found, settings),
            "dead_lines": int(found.dead.sum()),
            "stripes": int(found.stripes.found.sum()),
        },
        metrics={
            "replaced_share": float(replaced.mean()),
            "destriped_share": float(destriped.mean()),
            "median_noise_share_of_range": noise,
        },
        warnings=[warning] * bool(blank),
        convergence=convergence_chart(
            settings.solver, found.result.history if found.result else ()
        ),
        charts=lambda: [
            Chart("Noise", axis, "Deviation", {"Noise": (places, found.noise().tolist())}),
            Chart("Repaired", axis, "Percent of the band", percents),
        ],
        still="result_colour",
        start_frame=int(np.argmax(replaced + destriped)),
        frame_word="Band",
    )


def _repaired(
    cube: Cube,
    plain: DamagedCube,
    initial: Initialisation,
    settings: HyperspectralSettings,
    strokes: Sequence[Stroke],
    context: Context,
) -> Repaired:
    stage, monitor, reads = context.stage, context.monitor, settings.only("rank", "solver")
    found = stage("Learning the spectra", first_stripes, initial, settings.stripes)
    if found.model is not None and cube.values.size > _PREVIEWED_ENTRIES:
        context.preview(lambda: _preview(cube, replace(plain, strokes=strokes), found, settings))
    found = stage("Learning the spectra", estimate_subspace, initial, found, reads, monitor)
    arguments = settings.only("denoise", "impulses"), strokes, context.allocate, monitor
    return stage("Repairing", repair, plain, found, *arguments, context.cache)


def spectrum(model: tuple[Cube, Repaired], x: float, y: float) -> Chart:
    """One pixel before and after."""
    cube, done = model
    row, column = np.clip(np.rint([y, x]), 0, np.subtract(cube.values.shape[:2], 1)).astype(int)
    series = {}
    for name, values in (("Input", cube.values), ("Restored", done.restored)):
        pixel = DamagedCube(name, values[:, column : column + 1], cube.no_data)
        series[name] = (band_places(cube), pixel.read(slice(row, row + 1)).ravel().tolist())
    return Chart(f"Spectrum at column {column}, row {row}", band_axis(cube), "Value", series)


def _masked(cube: Cube, file: LazyFile | None) -> DamagedCube:
    mask = file.read() if file else None
    if file and np.all(mask):
        raise InputError(
            f"The mask {file.name} covers all of {cube.name}, so nothing is left to fill from."
        )
    return DamagedCube(cube.name, cube.values, cube.no_data, mask, (), cube.bad_bands, cube.absent)


def _preview(
    cube: Cube, damaged: DamagedCube, found: SubspaceEstimate, settings: HyperspectralSettings
) -> Result[None]:
    worst, cache = found.live[(found.dead | found.stripes.found).sum(0).argmax()], Cache()
    band = partial(cache.recent, Preview(damaged, found, settings).band)
    layers = Bands(cube, found.live, band, cache).layers()
    return Result(layers, None, start_frame=int(worst), frame_word="Band")
