"""The stages of the HDR fit, each cached by the settings that it reads."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from restoration.base.cache import StageCache, Stages
from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.imaging.frames import Frames
from restoration.imaging.strokes import Stroke
from restoration.tasks.hdr import ghosts
from restoration.tasks.hdr.bracket import Bracket, align_bracket, load_bracket
from restoration.tasks.hdr.evidence import Evidence, gather_evidence
from restoration.tasks.hdr.model import HdrModel, Merged
from restoration.tasks.hdr.rank_one import fit_rank_one
from restoration.tasks.hdr.response import Response, fit_response, stated_exposures
from restoration.tasks.hdr.sensor import Sensor, measure_sensor
from restoration.tasks.hdr.settings import HdrSettings
from restoration.tasks.hdr.tone import Levels, fit_tone


def fit_hdr(
    frames: Frames,
    settings: HdrSettings,
    strokes: Sequence[Stroke],
    monitor: Monitor,
    cache: StageCache,
) -> HdrModel:
    """Fit a bracket. ``strokes`` use the brushes "take" and "never", each on one input."""
    _check(frames, settings)
    stage = Stages(cache, monitor)
    bracket = stage("Reading", None, lambda: load_bracket(frames, monitor))
    keep, sensitivity = settings.keep, settings.sensitivity
    reference = len(frames) // 2 if keep is None else bracket.order.index(keep)
    matrices, warnings = stage(
        "Aligning",
        (reference, settings.align),
        lambda: (
            align_bracket(bracket, reference) if settings.align else ([np.eye(3)] * len(frames), [])
        ),
    )
    response, sensor, evidence = stage(
        "Measuring the camera",
        settings.exposures,
        lambda: _calibrate(bracket, matrices, settings.exposures),
    )
    rank_one = stage(
        "Fitting rank one",
        settings.solver,
        lambda: fit_rank_one(evidence, settings.solver, monitor),
    )
    never = tuple(stroke for stroke in strokes if stroke.brush == "never")
    allowed = ghosts.without_strokes(evidence, bracket, never)
    anchor = stage(
        "Finding what moved",
        (keep, sensitivity, never),
        lambda: (
            ghosts.still_anchor(allowed, reference, rank_one, sensitivity)
            if keep is None
            else np.full(bracket.working.shape, reference, np.uint8)
        ),
    )
    deghosted = stage(
        "Weighing the frames",
        tuple(strokes),
        lambda: ghosts.deghost(
            allowed, ghosts.take_strokes(anchor, bracket, strokes), rank_one, sensitivity
        ),
    )
    sensor = replace(sensor, gains=sensor.gains * rank_one.corrections)
    stated, lock = _stated(bracket, settings.exposures), settings.tone_lock
    stops = 0.0 if stated is None else float(np.log2(stated[reference]))
    scale = 2 ** (lock[0] - stops) if lock and stated is not None else 1.0
    merged = Merged(bracket, reference, matrices, response, sensor, rank_one, deghosted, scale)
    gains, levels = sensor.gains / sensor.gains[reference], Levels(*lock[1:]) if lock else None
    tone = stage(
        "Tone mapping",
        (settings.tone, lock),
        lambda: fit_tone(merged.overview(), settings.tone, gains, levels),
    )
    lock = lock or tuple(round(number, 5) for number in (stops, *tone.levels))
    return HdrModel(merged, tone, settings, (*warnings, *response.warnings), lock)


def _stated(bracket: Bracket, typed: tuple[float, ...] | None) -> np.ndarray | None:
    return np.array(typed)[list(bracket.order)] if typed else stated_exposures(bracket.infos)


def _check(frames: Frames, settings: HdrSettings) -> None:
    count = len(frames)
    if settings.keep is not None and settings.keep >= count > 1:
        raise InputError(
            f"Input {settings.keep} cannot be kept: the inputs are numbered 0 to {count - 1}."
        )
    if settings.exposures and len(settings.exposures) != count > 1:
        raise InputError(
            f"The number of exposure times ({len(settings.exposures)}) is not that of the pictures "
            f"({count}, {frames.infos[0].name} to {frames.infos[-1].name})."
        )


def _calibrate(
    bracket: Bracket, matrices: Sequence[np.ndarray], typed: tuple[float, ...] | None
) -> tuple[Response, Sensor, Evidence]:
    aligned = [bracket.small_aligned(index, matrix) for index, matrix in enumerate(matrices)]
    response = fit_response(aligned, _stated(bracket, typed), linear=bracket.linear)
    sensor = measure_sensor(aligned, response, linear=bracket.linear)
    return response, sensor, gather_evidence(bracket, matrices, sensor)
