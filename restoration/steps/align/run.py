"""The alignment step."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import chain

import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.clip import Clip
from restoration.media.comparison import Comparison, check_truth, frame_pairs, frame_sample, peak_of
from restoration.media.derived import Derived, Held, cropped, still
from restoration.media.strokes import Stroke
from restoration.media.warps import apply, largest_shift
from restoration.media.window import Window
from restoration.steps.align.clips import Aligned
from restoration.steps.align.preview import preview
from restoration.steps.align.register import (
    Registration,
    check_stack,
    first_reference,
    is_long,
    register,
)
from restoration.steps.align.settings import AlignSettings
from restoration.steps.align.stack import AlignedStack
from restoration.steps.align.transforms import read_transforms, transforms_document
from restoration.steps.context import Context
from restoration.steps.result import Chart, Layer, Result, videos

_INTERLACED = "The video is interlaced, and aligning mixes its two fields; deinterlace it first."


def run(
    source: Clip, settings: AlignSettings, strokes: Sequence[Stroke], context: Context
) -> Result[Aligned]:
    """Align a stack, or apply saved transforms."""
    cache, saved = context.cache, context.files.get("transforms")
    check_stack(source, 0 if saved else first_reference(settings))
    clip = cache.get(Held, source, cache, source.times is None)
    if saved:
        found = cache.get(read_transforms, saved, clip)
    else:
        context.preview(partial(preview, clip, settings, strokes) if is_long(clip) else None)
        reads = settings.only("model", "reference", "solver")
        found = context.stage("", register, clip, reads, strokes, context.monitor, cache)
    stack = cache.get(AlignedStack, clip, found)
    model = Aligned(stack, settings.solver, settings.local, settings.depth, clip.fits, cache)
    whole = clip.whole
    layers, area = model.layers(), stack.common_area() if settings.crop else whole

    def outputs(monitor: Monitor) -> dict[str, object]:
        files: dict[str, object] = {"transforms.json": transforms_document(found, clip)}
        with monitor.stage("Merging"):
            if set(settings.outputs) - {"aligned"}:
                model.appearance(monitor)
            for name in settings.outputs:
                if name == "merged":
                    image = still(model.merged(area, monitor), clip.infos[found.reference])
                    files["merged.*"] = image
                else:
                    files[f"{name}/NNNN.*"] = cropped(layers[name].clip, area)
        if clip.times is not None:
            files |= videos("stabilised", cropped(layers["aligned"].clip, area), settings.codec)
        return files

    shift = max(largest_shift(matrix, whole.width, whole.height) for matrix in found.matrices)
    metrics = {"largest_shift_pixels": round(shift, 3)}
    if found.agreements:
        metrics["median_agreement"] = round(float(np.median(found.agreements)), 3)
    if found.uncertainties:
        metrics["largest_uncertainty_pixels"] = round(float(np.nanmax(found.uncertainties)), 3)
    steps = {"Mean step": (range(1, len(found.steps) + 1), found.steps)}
    return Result(
        layers,
        model,
        outputs,
        partial(_compare, layers, area),
        estimates={
            "reference": found.reference,
            "failed": list(found.failed),
            "exported_area": {key: vars(area)[key] for key in ("left", "top", "width", "height")},
        },
        metrics=metrics,
        warnings=(*stack.warnings(), *[_INTERLACED] * clip.infos[0].interlaced),
        convergence=Chart("Convergence, coarse to fine", "Round", "Pixels", steps, log_y=True),
        charts=partial(_charts, found, clip),
        still="merged",
        area=area if settings.crop else None,
        start_frame=int(found.reference == 0),
    )


def _charts(found: Registration, clip: Clip) -> list[Chart]:
    centre = np.array([[clip.whole.width - 1, clip.whole.height - 1]]) / 2
    moves = np.vstack([apply(matrix, centre) - centre for matrix in found.matrices]).T.tolist()
    drift = {"Right": (range(len(clip)), moves[0]), "Down": (range(len(clip)), moves[1])}
    agreement = {"Agreement": (range(len(found.agreements)), found.agreements)}
    known = [k for k, error in enumerate(found.uncertainties) if np.isfinite(error)]
    uncertainty = {"Standard error": (known, [found.uncertainties[k] for k in known])}
    return [
        Chart("Drift of the picture's centre", "Frame", "Pixels", drift),
        Chart("Agreement with the other frames", "Frame", "Share of the picture", agreement),
        Chart("Uncertainty of the transform", "Frame", "Pixels", uncertainty),
    ]


def _compare(layers: Mapping[str, Layer], area: Window, truth: Clip | None) -> Comparison:
    names = "input", "mean", "aligned", "merged"
    given, mean, aligned, merged = (cropped(layers[name].clip, area) for name in names)
    region = f"over what each frame covers of the exported {area.width}×{area.height} pixels"
    if truth is None:
        some, words = frame_sample(given)
        basis = f"No truth: agreement of {words} with the merged picture, {region}."
        pairs = frame_pairs(aligned, merged, given, indices=some)
        return Comparison(basis, pairs, peak_of(Derived(given, some)))
    check_truth(truth, layers["input"].clip.whole)
    truth = cropped(truth, area)
    last = (pair._replace(label="Merged") for pair in frame_pairs(merged, truth, mean))
    basis = f"Each frame, and their merge, against {truth.infos[0].name}, {region}."
    return Comparison(basis, chain(frame_pairs(aligned, truth, given), last), peak_of(truth))
