"""The hyperspectral task, from files to files."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, cast

import numpy as np

from restoration.base.cache import StageCache
from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.base.threads import parallel_map
from restoration.imaging.pixels import from_float, to_rgb
from restoration.imaging.window import Window
from restoration.io.cubes.cube import CubeFile
from restoration.io.cubes.opening import open_cube, open_cube_mask
from restoration.io.matrices import write_array
from restoration.io.spill import allocate
from restoration.runs.outcome import Chart, Layer, Outcome, Quality, Score
from restoration.runs.scoring import convergence_chart, score
from restoration.runs.task import Request
from restoration.tasks.hyperspectral.cube import DamagedCube
from restoration.tasks.hyperspectral.repair import Status, repair, will_denoise
from restoration.tasks.hyperspectral.settings import HyperspectralSettings
from restoration.tasks.hyperspectral.spectra import quantiles
from restoration.tasks.hyperspectral.survey import Survey, survey

_SAMPLE_SIDE, _SCORED_SIDE = 150, 300
_RED_GREEN_BLUE = (640, 550, 460)  # nanometres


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
    with monitor.stage("Learning the spectra"):
        key = (path, settings.stripes, settings.rank, settings.solver)
        found = cache.get("Survey", key, lambda: survey(plain, settings, monitor))
    outputs = tuple(allocate(file.values.shape, np.dtype(t)) for t in (file.values.dtype, np.uint8))
    with monitor.stage("Repairing"):
        painted = DamagedCube(file.name, file.values, file.no_data, mask, request.strokes)
        earlier: dict[int, Any] = cache.get(
            "Strips", (key, settings.denoise, settings.impulses), dict
        )
        repair(painted, found, settings, (outputs[0], outputs[1]), monitor, earlier)
    return HyperspectralOutcome(file, found, settings, *outputs)


class HyperspectralOutcome(Outcome):
    """The scrubber runs through the bands."""

    best, frame_word = "result_colour", "Band"
    layers = (
        Layer("input", "Input band", "before", per_frame=True),
        Layer("input_colour", "Input in false colour", "before"),
        Layer("result", "Restored band", "after", per_frame=True),
        Layer("result_colour", "Restored in false colour", "after", against="input_colour"),
        Layer("weights", "Weights", "weights", per_frame=True),
    )

    def __init__(
        self,
        file: CubeFile,
        found: Survey,
        settings: HyperspectralSettings,
        restored: np.ndarray,
        status: np.ndarray,
    ) -> None:
        self._file, self._found, self._settings = file, found, settings
        self._restored, self._status = restored, status
        self.height, self.width, bands = restored.shape
        self._places = list(file.wavelengths or range(bands))
        self._axis = f"Wavelength {file.unit}".strip() if file.wavelengths else "Band"
        self.names = [
            f"{p:g} {file.unit}".strip() if file.wavelengths else f"Band {p}" for p in self._places
        ]
        self._grid = (slice(None, None, -(-self.height // _SAMPLE_SIDE)), slice(None))
        sample = status[self._grid]
        self._replaced, self._destriped = (
            (sample == s).mean((0, 1)) for s in (Status.REPLACED, Status.DESTRIPED)
        )
        self.start_frame = int(np.argmax(self._replaced + self._destriped))
        blank = np.count_nonzero(np.isnan(found.constants))
        if blank:
            self.warnings = (
                f"{blank} of the bands of {file.name} hold no reading and were left as they are.",
            )

    def view(self, layer: str, frame: int, window: Window) -> np.ndarray:
        if layer == "weights":
            return window.cut(self._status[..., frame])
        cube = self._file.values if layer.startswith("input") else self._restored
        bands = self._colour_bands() if layer.endswith("colour") else [frame]
        part = np.nan_to_num(self._stretched(cube[window.slices][..., bands], bands)).clip(0, 1)
        return to_rgb(
            from_float(
                Window(0, 0, window.width, window.height, window.step).cut(
                    part.squeeze(2) if len(bands) == 1 else part
                ),
                np.uint8,
            )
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

    @cached_property
    def _ranges(self) -> np.ndarray:
        step = -(-self.width // _SAMPLE_SIDE)
        sample = self._restored[self._grid][:, ::step].astype(np.float32)
        sample[self._status[self._grid][:, ::step] == Status.OUTSIDE] = np.nan
        return np.nan_to_num(quantiles(sample.reshape(-1, sample.shape[2]), (0.002, 0.998)))

    def _stretched(self, values: np.ndarray, bands: int | list[int]) -> np.ndarray:
        low, high = self._ranges[:, bands]
        return np.asarray(
            (values.astype(np.float32) - low) / np.where(high > low, high - low, 1), np.float32
        )

    def _colour_bands(self) -> list[int]:
        """Natural colour if the cube has it, else bands from its long end to its short one."""
        live = self._found.live if len(self._found.live) else np.arange(len(self.names))
        places = np.array(self._places, float)[live]
        places *= 1000 if self._file.wavelengths and places.max() < 30 else 1  # micrometres
        natural = self._file.wavelengths and places.min() < 480 and places.max() > 620
        wanted = _RED_GREEN_BLUE if natural else np.quantile(places, (0.8, 0.5, 0.2))
        return [int(live[np.abs(places - each).argmin()]) for each in wanted]


def _spectral_angle(cube: np.ndarray, truth: np.ndarray) -> float:
    """The mean angle between two cubes' spectra, in degrees."""
    dot, first, second = (
        np.einsum("yxb,yxb->yx", a, b, dtype=float)
        for a, b in ((cube, truth), (cube, cube), (truth, truth))
    )
    lit = second > 0
    cosines = dot[lit] / np.sqrt(first[lit] * second[lit] + 1e-300)
    return float(np.degrees(np.arccos(cosines.clip(-1, 1))).mean()) if lit.any() else 0.0
