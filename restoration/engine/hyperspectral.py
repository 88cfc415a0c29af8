"""The hyperspectral task, from files to files."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, cast

import numpy as np

from restoration.base.cache import StageCache, Stages
from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.base.threads import parallel_map
from restoration.engine.bands import Bands
from restoration.engine.outcome import Chart, Outcome, Quality, Score
from restoration.engine.scoring import convergence_chart, score
from restoration.engine.task import Request
from restoration.io.cubes.cube import CubeFile
from restoration.io.cubes.opening import open_cube, open_cube_mask
from restoration.io.matrices import write_array
from restoration.io.spill import allocate
from restoration.steps.hyperspectral.cube import DamagedCube
from restoration.steps.hyperspectral.draft import Draft
from restoration.steps.hyperspectral.repair import Status, repair, will_denoise
from restoration.steps.hyperspectral.settings import HyperspectralSettings
from restoration.steps.hyperspectral.survey import Survey, first_look, survey

_SAMPLED_ROWS, _SCORED_SIDE = 150, 300
_DRAFTED_ENTRIES = 3_000_000  # a smaller cube is soon done


def fit(request: Request, monitor: Monitor, cache: StageCache) -> Outcome:
    """Open a cube and repair all of it, into temporary files if it is large."""
    file = cache.get("Opening", None, lambda: open_cube(request.inputs))
    settings, path = cast(HyperspectralSettings, request.settings), request.files.get("mask")
    mask = (
        cache.get("Mask", path, lambda: open_cube_mask(path, file.values.shape)) if path else None
    )
    if path and mask is not None and mask.all():
        raise InputError(
            f"The mask {path.name} covers all of {file.name}, so nothing is left to fill from."
        )
    # Strokes cover too little to change the model, and leaving them out spares a new survey.
    plain = DamagedCube(file.name, file.values, file.no_data, mask)
    painted, stage = replace(plain, strokes=request.strokes), Stages(cache, monitor)
    look = stage(
        "Reading",
        (path, settings.rank, settings.solver),
        lambda: first_look(plain, settings, monitor),
    )
    large = look.found.model is not None and file.values.size > _DRAFTED_ENTRIES
    on_draft = monitor.drafts(partial(_draft, file, painted, settings)) if large else None
    surveyed = stage.holds("Learning the spectra", settings.stripes)
    found = stage(
        "Learning the spectra", settings.stripes, lambda: survey(look, settings, monitor, on_draft)
    )
    repairing = (settings.denoise, settings.impulses)
    if on_draft and surveyed and not stage.holds("Repairing", repairing, request.strokes):
        on_draft(found)
    earlier: dict[int, Any] = stage.untimed("Strips", repairing, dict)

    def repaired() -> tuple[np.ndarray, np.ndarray]:
        shape = file.values.shape
        outputs = allocate(shape, file.values.dtype), allocate(shape, np.dtype(np.uint8))
        repair(painted, found, settings, outputs, monitor, earlier)
        return outputs

    return HyperspectralOutcome(
        file, found, settings, *stage("Repairing", request.strokes, repaired)
    )


def _draft(
    file: CubeFile, cube: DamagedCube, settings: HyperspectralSettings, found: Survey
) -> Bands:
    worst = found.live[(found.dead | found.stripes.found).sum(0).argmax()]
    return Bands(file, found.live, lru_cache(4)(Draft(cube, found, settings).band), int(worst))


class HyperspectralOutcome(Bands, Outcome):
    """A cube that has been repaired throughout."""

    best = "result_colour"

    def __init__(
        self,
        file: CubeFile,
        found: Survey,
        settings: HyperspectralSettings,
        restored: np.ndarray,
        status: np.ndarray,
    ) -> None:
        self._found, self._settings = found, settings
        self._restored, self._status = restored, status
        self._axis = f"Wavelength {file.unit}".strip() if file.wavelengths else "Band"
        sample = status[:: -(-len(status) // _SAMPLED_ROWS)]
        self._replaced, self._destriped = (
            (sample == each.value).sum((0, 1), dtype=np.uint32) / sample[..., 0].size
            for each in (Status.REPLACED, Status.DESTRIPED)
        )
        worst = int(np.argmax(self._replaced + self._destriped))
        super().__init__(file, found.live, lambda b: (restored[..., b], status[..., b]), worst)
        if blank := np.count_nonzero(np.isnan(found.constants)):
            self.warnings = (
                f"{blank} of the bands of {file.name} hold no reading and were left as they are.",
            )

    def spectrum(self, x: float, y: float) -> Chart:
        """One pixel before and after."""
        column, row = (
            int(np.clip(round(v), 0, n - 1)) for v, n in ((x, self.width), (y, self.height))
        )
        series = {}
        for name, cube in (("Input", self._file.values), ("Restored", self._restored)):
            values = DamagedCube(name, cube[:, column : column + 1], self._file.no_data).read(
                slice(row, row + 1)
            )
            series[name] = (self._places, values.ravel().tolist())
        return Chart(f"Spectrum at column {column}, row {row}", self._axis, "Value", series)

    def write(self, folder: Path, monitor: Monitor) -> None:
        with monitor.stage("Writing"):
            self._file.write(folder / "restored", self._restored)
            if self._settings.weights:
                write_array(folder / "weights.npy", self._status)

    def estimates(self) -> dict[str, Any]:
        found = self._found
        return {
            "rank": found.model.rank if found.model else 0,
            "denoised": will_denoise(found, self._settings),
            "dead_lines": int(found.dead.sum()),
            "stripes": int(found.stripes.found.sum()),
        }

    def metrics(self) -> dict[str, float]:
        model = self._found.model
        return {
            "replaced_share": float(self._replaced.mean()),
            "destriped_share": float(self._destriped.mean()),
            "median_noise_share_of_range": float(np.median(model.noise / model.span))
            if model
            else 0,
        }

    def convergence(self) -> Chart:
        return convergence_chart(self._settings.solver, self._found.result)

    def charts(self) -> Sequence[Chart]:
        shares = {"Replaced": self._replaced, "Destriped": self._destriped}
        repaired = {name: (self._places, (100 * share).tolist()) for name, share in shares.items()}
        return [
            Chart(
                "Noise",
                self._axis,
                "Deviation",
                {"Noise": (self._places, self._found.noise().tolist())},
            ),
            Chart("Repaired", self._axis, "Percent of the band", repaired),
        ]

    def quality(self, truth: Path | None) -> Quality:
        top, left = (max(side - _SCORED_SIDE, 0) // 2 for side in (self.height, self.width))
        box = np.s_[top : top + _SCORED_SIDE, left : left + _SCORED_SIDE]
        wanted = self._file if truth is None else open_cube([truth])
        if wanted.values.shape != self._restored.shape:
            raise InputError(
                f"{wanted.name} has shape {wanted.values.shape}, not {self._restored.shape}."
            )
        cubes = [
            np.nan_to_num(DamagedCube("", values[box], self._file.no_data).read(slice(None)))
            for values in (wanted.values, self._file.values, self._restored)
        ]
        judged = (
            self._status[box] == Status.SOUND
            if truth is None
            else self._status[box] != Status.OUTSIDE
        )
        if truth is None:
            cubes[0] = np.where(judged, cubes[0], cubes[2])

        def scores(cube: np.ndarray) -> list[Score]:
            def of(band: int) -> Score:
                pair = (self._stretched(each[..., band], band) for each in (cube, cubes[0]))
                return score(self.names[band], next(pair), next(pair), judged[..., band])

            return parallel_map(of, self._found.live.tolist())

        before, after = (_spectral_angle(cube, cubes[0]) for cube in cubes[1:])
        if truth is None:
            basis = (
                f"No truth: agreement with the trusted input entries. Spectral angle {after:.2f}°."
            )
            return Quality(basis, (), scores(cubes[2]))
        basis = f"Against {truth.name}. Spectral angle: {before:.2f}° before, {after:.2f}° after."
        return Quality(basis, scores(cubes[1]), scores(cubes[2]))


def _spectral_angle(cube: np.ndarray, truth: np.ndarray) -> float:
    """The mean angle between two cubes' spectra, in degrees."""
    dot, first, second = (
        np.einsum("yxb,yxb->yx", a, b, dtype=float)
        for a, b in ((cube, truth), (cube, cube), (truth, truth))
    )
    lit = second > 0
    cosines = dot[lit] / np.sqrt(first[lit] * second[lit] + 1e-300)
    return float(np.degrees(np.arccos(cosines.clip(-1, 1))).mean()) if lit.any() else 0.0
