"""The stages of the HDR fit, each cached by the settings that it reads."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from restoration.base.cache import StageCache, Stages
from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.media.clip import Clip
from restoration.media.strokes import Stroke
from restoration.steps.hdr import ghosts
from restoration.steps.hdr.bracket import Bracket, align_bracket, load_bracket, seen_from
from restoration.steps.hdr.evidence import Evidence, gather_evidence
from restoration.steps.hdr.model import HdrModel, Merged
from restoration.steps.hdr.rank_one import RankOne, fit_rank_one
from restoration.steps.hdr.response import Response, fit_response, stated_exposures
from restoration.steps.hdr.sensor import Sensor, measure_sensor
from restoration.steps.hdr.settings import HdrSettings
from restoration.steps.hdr.tone import Levels, fit_tone

_DRAFT_SIDE = 280
_DRAFTED_PIXELS = 2_000_000  # a smaller bracket is soon done


@dataclass(frozen=True)
class _Calibrated:
    """What is known before ghosts are looked for. ``matrices`` start from the ``reference``."""

    bracket: Bracket
    reference: int
    matrices: Sequence[np.ndarray]
    response: Response
    sensor: Sensor
    warnings: tuple[str, ...]


def fit_hdr(
    frames: Clip,
    settings: HdrSettings,
    strokes: Sequence[Stroke],
    monitor: Monitor,
    cache: StageCache,
    on_draft: Callable[[HdrModel], None] | None = None,
) -> HdrModel:
    """Fit a bracket. ``strokes`` use the brushes "take" and "never", each on one input."""
    _check(frames, settings)
    stage = Stages(cache, monitor)
    bracket = stage("Reading", None, lambda: load_bracket(frames, monitor))
    placed, warnings = stage(
        "Aligning",
        settings.align,
        lambda: align_bracket(bracket) if settings.align else ([np.eye(3)] * len(frames), []),
    )
    response, sensor = stage(
        "Measuring the camera",
        settings.exposures,
        lambda: _calibrate(bracket, placed, settings.exposures),
    )
    reference = len(frames) // 2 if settings.keep is None else bracket.order.index(settings.keep)
    matrices = seen_from(bracket, placed, reference)
    known = _Calibrated(
        bracket, reference, matrices, response, sensor, (*warnings, *response.warnings)
    )
    large = bracket.working.width * bracket.working.height > _DRAFTED_PIXELS
    reads = reference, settings.solver, _choosing(settings, strokes)
    if on_draft and large and not stage.holds("Finding what moved", *reads):
        on_draft(_draft(known, settings, strokes, monitor.quiet()))
    evidence = stage(
        "Comparing the frames", reference, lambda: gather_evidence(bracket, matrices, sensor)
    )
    rank_one = stage(
        "Fitting rank one",
        settings.solver,
        lambda: fit_rank_one(evidence, settings.solver, monitor),
    )
    return _deghosted(known, evidence, rank_one, settings, strokes, stage)


def _draft(
    known: _Calibrated, settings: HdrSettings, strokes: Sequence[Stroke], monitor: Monitor
) -> HdrModel:
    """Ghosts are found on a far coarser grid, and without the solver."""
    factor = -(-max(known.bracket.working.shape) // _DRAFT_SIDE)
    coarse = known.bracket.reduced(factor)
    to_fine = coarse.working.to_full()
    matrices = [np.linalg.inv(to_fine) @ matrix @ to_fine for matrix in known.matrices]
    evidence = gather_evidence(coarse, matrices, known.sensor)
    working = replace(known.bracket.working, step=known.bracket.working.step * factor)
    bracket = replace(known.bracket, small=coarse.small, working=working)
    rough, stage = replace(known, bracket=bracket, matrices=matrices), Stages(StageCache(), monitor)
    return _deghosted(rough, evidence, RankOne.unfitted(len(matrices)), settings, strokes, stage)


def _deghosted(
    known: _Calibrated,
    evidence: Evidence,
    rank_one: RankOne,
    settings: HdrSettings,
    strokes: Sequence[Stroke],
    stage: Stages,
) -> HdrModel:
    bracket, reference, sensitivity = known.bracket, known.reference, settings.sensitivity
    allowed = ghosts.without_strokes(evidence, bracket, strokes)
    anchor = stage(
        "Finding what moved",
        _choosing(settings, strokes),
        lambda: (
            ghosts.still_anchor(allowed, reference, rank_one, sensitivity)
            if settings.keep is None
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
    sensor = replace(known.sensor, gains=known.sensor.gains * rank_one.corrections)
    stated, lock = _stated(bracket, settings.exposures), settings.tone_lock
    stops = 0.0 if stated is None else float(np.log2(stated[reference]))
    scale = 2 ** (lock[0] - stops) if lock and stated is not None else 1.0
    merged = Merged(
        bracket, reference, known.matrices, known.response, sensor, rank_one, deghosted, scale
    )
    gains, levels = sensor.gains / sensor.gains[reference], Levels(*lock[1:]) if lock else None
    tone = stage(
        "Tone mapping",
        (settings.tone, lock),
        lambda: fit_tone(merged.overview(), settings.tone, gains, levels),
    )
    lock = lock or tuple(round(number, 5) for number in (stops, *tone.levels))
    return HdrModel(merged, tone, settings, known.warnings, lock)


def _choosing(settings: HdrSettings, strokes: Sequence[Stroke]) -> object:
    """What the choice of a frame for each area depends on."""
    never = tuple(stroke for stroke in strokes if stroke.brush == "never")
    return settings.keep, settings.sensitivity, never


def _stated(bracket: Bracket, typed: tuple[float, ...] | None) -> np.ndarray | None:
    return np.array(typed)[list(bracket.order)] if typed else stated_exposures(bracket.infos)


def _check(frames: Clip, settings: HdrSettings) -> None:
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
) -> tuple[Response, Sensor]:
    aligned = [bracket.small_aligned(index, matrix) for index, matrix in enumerate(matrices)]
    response = fit_response(aligned, _stated(bracket, typed), linear=bracket.linear)
    return response, measure_sensor(aligned, response, linear=bracket.linear)
