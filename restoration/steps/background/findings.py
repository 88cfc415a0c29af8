"""What a fit reports: estimates, metrics, and warnings when it has failed."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from restoration.media.clip import spaced
from restoration.media.warps import largest_shift
from restoration.steps.background.fit import Model, camera_travels
from restoration.steps.background.model import BackgroundModel
from restoration.steps.background.plate import at_full_size
from restoration.steps.background.settings import BackgroundSettings
from restoration.steps.background.travelling import TravellingModel
from restoration.steps.low_rank import LOW_RANK
from restoration.steps.result import convergence_chart

_MOST_HIDDEN = 0.8  # of the sample; leaves before the lens hide up to 0.7 and still leave a plate
_MOST_NOISE = 15.0  # levels; surf and trees in wind leave under half of that
_CHECKED = 5  # frames of a travelling camera
_MOST_UNEXPLAINED = 0.25  # of such frames may differ from their background
_DIFFERENT = 20  # levels


def findings(model: Model, settings: BackgroundSettings) -> dict[str, Any]:
    """Those fields of the `Result`."""
    if isinstance(model, TravellingModel):
        return _of_travel(model)
    camera, sample, whole = model.camera, model.sample, model.clip.whole
    poses = (at_full_size(pose, camera, sample.window) for pose in camera.poses)
    shake = max(largest_shift(pose, whole.width, whole.height) for pose in poses)
    noise, fit = float(np.sqrt(np.median(model.scene.noise[0][camera.view]))), model.scene.result
    hidden, warnings = float(model.hidden.mean()), []
    if (settings.method == LOW_RANK or not settings.align) and camera_travels(sample):
        warnings.append(
            "The camera leaves its view, so one plate cannot fit and the result is probably wrong; "
            "use the default method and let it follow the camera, or choose a shorter range."
        )
    elif hidden > _MOST_HIDDEN or noise > _MOST_NOISE:
        warnings.append(
            "No steady background was found, so the plate and masks are probably wrong; "
            "choose a range with one view and no cut."
        )
    if camera.failed:
        warnings.append(
            f"{_named(model, [sample.indices[at] for at in camera.failed])} could not be aligned "
            "and did not add to the plate; if the camera turns away there, choose a range without "
            "that part."
        )
    return {
        "estimates": {
            "frames": len(model.clip),
            "sampled_frames": len(sample.indices),
            "working_size": max(sample.window.shape),
            "rank": len(model.scene.basis) + model.scene.relit,
            "camera_shift_pixels": round(shake, 1),
        },
        "metrics": {"rejected_share": round(hidden, 4), "noise_levels": round(noise, 2)},
        "warnings": (*warnings, *_unseen_strokes(model)),
        "convergence": convergence_chart(settings.solver, fit.history if fit else ()),
        "start_frame": sample.indices[int(model.hidden.argmax())],
    }


def _of_travel(model: TravellingModel) -> dict[str, Any]:
    splits = [model.split(index) for index in spaced(len(model.clip), _CHECKED)]
    hidden = float(np.mean([split.foreground.mean() for split in splits]))
    errors = [np.abs(model.path.levels(each.index) - each.background).max(2) for each in splits]
    key = model.clip.numbers[model.key]
    warnings = [
        f"The camera leaves its view, so the plate shows only that of frame {key}; "
        "the panorama shows more. Whatever stays before one part of the scene, like someone who "
        "walks toward the camera, is taken for background."
    ]
    if np.mean(np.array(errors) > _DIFFERENT) > _MOST_UNEXPLAINED:
        warnings.append(
            "Much of the picture does not move as one scene, as when the camera walks, so the "
            "masks and plates are unreliable; choose a range in which it stands or only turns."
        )
    if model.path.lost:
        warnings.append(
            f"The camera was lost at {_named(model, sorted(model.path.lost))}, so masks near there "
            "are unreliable; choose a range without that part."
        )
    return {
        "estimates": {"frames": len(model.clip), "plate_frame": key},
        "metrics": {"rejected_share": round(hidden, 4)},
        "warnings": tuple(warnings),
        "start_frame": model.key,
    }


def _named(model: Model, indices: Sequence[int]) -> str:
    others = f" and {len(indices) - 1} more" if len(indices) > 1 else ""
    return model.clip.infos[indices[0]].name + others


def _unseen_strokes(model: BackgroundModel) -> tuple[str, ...]:
    painted = {s.span[0] for s in model.strokes if s.brush == "background" and s.span}
    numbers = ", ".join(map(str, sorted(painted - set(model.clip.numbers))))
    sentence = (
        f"The strokes on frame {numbers} still apply, though From, To or Frame step hides it."
    )
    return (sentence,) if numbers else ()
