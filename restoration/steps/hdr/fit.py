"""The stages of the HDR fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from restoration.base.cache import Cache
from restoration.base.errors import InputError
from restoration.media.clip import Clip
from restoration.media.strokes import Stroke, regridded
from restoration.steps.context import Context
from restoration.steps.hdr import ghosts, low_rank
from restoration.steps.hdr.bracket import Bracket, align_bracket, load_bracket, seen_from
from restoration.steps.hdr.choices import read_strokes
from restoration.steps.hdr.evidence import Evidence, gather_evidence
from restoration.steps.hdr.failures import failures
from restoration.steps.hdr.flow import confined, find_flows, followed
from restoration.steps.hdr.model import HdrModel, Merged
from restoration.steps.hdr.motion import detect_motion
from restoration.steps.hdr.rank_one import RankOne, fit_rank_one
from restoration.steps.hdr.response import Response, fit_response, stated_exposures
from restoration.steps.hdr.sensor import Sensor, measure_sensor
from restoration.steps.hdr.settings import HdrSettings
from restoration.steps.hdr.tone import Levels, ToneField, fit_tone
from restoration.steps.low_rank import LOW_RANK, Solving
from restoration.steps.result import Result

_PREVIEW_SIDE = 280
_PREVIEWED_PIXELS = 2_000_000  # a smaller bracket is soon done


@dataclass(frozen=True, eq=False)
class _Calibrated:
    """What is known before ghosts are looked for. ``matrices`` start from the ``reference``."""

    bracket: Bracket
    reference: int
    matrices: Sequence[np.ndarray]
    response: Response
    sensor: Sensor
    stops: float | None  # the reference's stated exposure


def fit_hdr(
    frames: Clip,
    settings: HdrSettings,
    strokes: Sequence[Stroke],
    context: Context,
    present: Callable[[HdrModel], Result[HdrModel]],
) -> HdrModel:
    """Fit a bracket. ``strokes`` use the brushes "take" and "never", each on one input."""
    _check(frames, settings)
    stage, monitor, typed = context.stage, context.monitor, settings.exposures
    bracket = stage("Reading", load_bracket, frames, monitor)
    placed, warnings = stage("Aligning", _placed, bracket, settings.align)
    response, sensor = stage("Measuring the camera", _calibrate, bracket, placed, typed)
    reference = bracket.middle if settings.keep is None else bracket.order.index(settings.keep)
    known = context.cache.get(_known, bracket, placed, reference, response, sensor, typed)
    if bracket.working.width * bracket.working.height > _PREVIEWED_PIXELS:
        context.preview(lambda: present(_preview(known, settings, strokes, context.quiet())))
    evidence = stage("Comparing the frames", gather_evidence, bracket, known.matrices, sensor)
    if settings.method == LOW_RANK:
        rank_one = stage(
            "Fitting rank one", fit_rank_one, evidence, Solving.of(settings), monitor, True
        )
        arguments = (
            known,
            evidence,
            rank_one,
            settings.keep is not None,
            strokes,
            _scale(known, settings),
            context.cache,
        )
        model = _toned(
            known, stage("Weighing the frames", _by_solver, *arguments), settings, context
        )
    else:
        rank_one = stage(
            "Fitting rank one", fit_rank_one, evidence, Solving(settings.solver), monitor
        )
        model = _deghosted(known, evidence, rank_one, settings, strokes, context)
    deghosted, kept = model.merged.deghosted, settings.keep is not None
    failed = failures(bracket, reference, deghosted, aligned=settings.align, kept=kept)
    return replace(model, warnings=(*warnings, *response.warnings, *failed))


def _preview(
    known: _Calibrated, settings: HdrSettings, strokes: Sequence[Stroke], context: Context
) -> HdrModel:
    """Ghosts are found on a far coarser grid, and without the solver."""
    factor = -(-max(known.bracket.working.shape) // _PREVIEW_SIDE)
    coarse = known.bracket.reduced(factor)
    to_fine = coarse.working.to_full()
    matrices = [np.linalg.inv(to_fine) @ matrix @ to_fine for matrix in known.matrices]
    evidence = gather_evidence(coarse, matrices, known.sensor)
    working = replace(known.bracket.working, step=known.bracket.working.step * factor)
    bracket = replace(known.bracket, small=coarse.small, working=working)
    rough = replace(known, bracket=bracket, matrices=matrices)
    return _deghosted(rough, evidence, RankOne.unfitted(len(matrices)), settings, strokes, context)


def _deghosted(
    known: _Calibrated,
    evidence: Evidence,
    rank_one: RankOne,
    settings: HdrSettings,
    strokes: Sequence[Stroke],
    context: Context,
) -> HdrModel:
    stage, sensitivity = context.stage, settings.sensitivity
    keep, cache = settings.keep is not None, context.cache
    evidence = stage("Detecting motion", detect_motion, evidence, known.sensor.gains, sensitivity)
    anchor = stage(
        "Finding what moved", _anchor, known, evidence, rank_one, sensitivity, keep, cache
    )
    context.preview(None)
    arguments = (
        known,
        evidence,
        anchor,
        rank_one,
        sensitivity,
        strokes,
        _scale(known, settings),
        cache,
    )
    return _toned(known, stage("Weighing the frames", _merged, *arguments), settings, context)


def _scale(known: _Calibrated, settings: HdrSettings) -> float:
    lock = settings.tone_lock
    return 2 ** (lock[0] - known.stops) if lock and known.stops is not None else 1.0


def _toned(known: _Calibrated, merged: Merged, settings: HdrSettings, context: Context) -> HdrModel:
    context.preview(None)
    lock = settings.tone_lock
    tone = context.stage("Tone mapping", _tone, merged, settings.tone, lock)
    lock = lock or tuple(round(number, 5) for number in (known.stops or 0.0, *tone.levels))
    return HdrModel(merged, tone, settings, (), lock)


def _placed(bracket: Bracket, align: bool) -> tuple[list[np.ndarray], list[str]]:
    return align_bracket(bracket) if align else ([np.eye(3)] * len(bracket.order), [])


def _known(
    bracket: Bracket,
    placed: Sequence[np.ndarray],
    reference: int,
    response: Response,
    sensor: Sensor,
    typed: tuple[float, ...] | None,
) -> _Calibrated:
    stated, matrices = _stated(bracket, typed), seen_from(bracket, placed, reference)
    stops = None if stated is None else float(np.log2(stated[reference]))
    return _Calibrated(bracket, reference, matrices, response, sensor, stops)


def _anchor(
    known: _Calibrated,
    evidence: Evidence,
    rank_one: RankOne,
    sensitivity: float,
    keep: bool,
    cache: Cache,
) -> np.ndarray:
    if keep or not evidence.changed.any():
        return np.full(known.bracket.working.shape, known.reference, np.uint8)
    proposals = cache.get(ghosts.proposals_of, evidence, known.reference, rank_one, sensitivity)
    return ghosts.still_anchor(proposals, known.reference, known.bracket.working.shape)


def _merged(
    known: _Calibrated,
    evidence: Evidence,
    anchor: np.ndarray,
    rank_one: RankOne,
    sensitivity: float,
    strokes: Sequence[Stroke],
    scale: float,
    cache: Cache,
) -> Merged:
    found = cache.get(find_flows, evidence, known.reference, known.sensor.gains, anchor)
    strokes = regridded(strokes, known.bracket.grids(known.matrices))
    choices = read_strokes(strokes, known.bracket, evidence.present)
    reads = evidence, known.reference, rank_one, sensitivity
    anchor = ghosts.chosen_anchor(anchor, choices, partial(cache.get, ghosts.proposals_of, *reads))
    flows = confined(found, anchor == known.reference)
    if flows:
        evidence = followed(evidence, flows, known.sensor.gains, sensitivity)
    allowed = replace(evidence, present=evidence.present & ~choices.never)
    deghosted = ghosts.deghost(allowed, anchor, rank_one, sensitivity)
    sensor = replace(known.sensor, gains=known.sensor.gains * rank_one.corrections)
    placed = known.bracket, known.reference, known.matrices
    return Merged(*placed, known.response, sensor, rank_one, deghosted, flows, scale, cache)


def _by_solver(
    known: _Calibrated,
    evidence: Evidence,
    rank_one: RankOne,
    keep: bool,
    strokes: Sequence[Stroke],
    scale: float,
    cache: Cache,
) -> Merged:
    strokes = regridded(strokes, known.bracket.grids(known.matrices))
    choices = read_strokes(strokes, known.bracket, evidence.present)
    kept = known.reference if keep else None
    deghosted = low_rank.weighted_by_solver(evidence, rank_one, choices, kept)
    sensor = replace(known.sensor, gains=known.sensor.gains * rank_one.corrections)
    placed = known.bracket, known.reference, known.matrices
    return Merged(*placed, known.response, sensor, rank_one, deghosted, {}, scale, cache)


def _tone(merged: Merged, tone: str, lock: tuple[float, ...] | None) -> ToneField:
    gains = merged.sensor.gains / merged.sensor.gains[merged.reference]
    response = None if merged.bracket.linear else merged.response
    return fit_tone(merged.overview(), tone, gains, response, Levels(*lock[1:]) if lock else None)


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
