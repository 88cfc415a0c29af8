"""What the user is told about a plan: warnings, plots and scores."""

import numpy as np

from restoration.media.camera import CameraMotion
from restoration.media.clip import Clip, spaced
from restoration.media.comparison import Comparison, check_truth, frame_pairs, frame_sample, peak_of
from restoration.media.derived import Derived, Rendered
from restoration.media.mesh import Mesh
from restoration.media.window import Window
from restoration.steps.result import Chart
from restoration.steps.stabilise.plan import Aim, Plan
from restoration.steps.stabilise.warping import resampled

_AT_LIMIT = 0.9  # of the largest crop; the path is planned with some slack
_MUCH_LEFT = 0.25  # of the shake
_LOCKED = 0.002  # of the longer side: the most that a tripod's view may wander unremarked
_MOST_POINTS = 3000  # of a plotted line


def warnings(clip: Clip, camera: CameraMotion, plan: Plan, aim: Aim) -> list[str]:
    """Where the result is less steady than was asked for."""
    found = []
    if failed := camera.failed:
        others = f" and {len(failed) - 1} more" if len(failed) > 1 else ""
        found.append(
            f"The camera could not be followed at {clip.infos[failed[0]].name}{others}, so any "
            "shake there stays: too little of the scene is sharp and still."
        )
    limited = plan.crops >= _AT_LIMIT * aim.crop
    if aim.period is None:
        wander = max(np.ptp(plan.smooth[shot, :2], axis=0).max() for shot in camera.shots)
        if wander > _LOCKED * max(clip.whole.shape):
            found.append(
                f"The camera moves too far to be held still within a crop of {aim.crop:.0%}; "
                "raise Largest crop (--max-crop), or turn Tripod off."
            )
    elif (
        limited.any() and np.sum(plan.shake[limited] * (-_MUCH_LEFT, 1)) > 0 and plan.offsets.any()
    ):
        worst = clip.infos[int(np.argmax(plan.shake[:, 1] * limited))].name
        found.append(
            f"Shake stays around {worst}, because the crop is limited to {aim.crop:.0%}; "
            "raise Largest crop (--max-crop)."
        )
    if clip.infos[0].interlaced and plan.offsets.any():
        found.append(
            "The clip is interlaced. Both fields of a frame were moved alike, so the shake "
            "between them stays; deinterlace it first to remove that too."
        )
    return found


def charts(clip: Clip, plan: Plan, fill: bool) -> list[Chart]:
    """The camera's path and the smoothed one, and the crop."""
    some = spaced(len(clip), _MOST_POINTS)
    clock, across = np.take(clip.times or clip.numbers, some), "Seconds" if clip.times else "Frame"

    def chart(title: str, unit: str, **lines: np.ndarray) -> Chart:
        series = {name: (clock.tolist(), line[some].tolist()) for name, line in lines.items()}
        return Chart(title, across, unit, series)

    # The scene moves against the camera, and its y points down.
    path, smooth = (each * (-1, 1, -180 / np.pi) for each in (plan.path, plan.smooth))
    axes = ("Pan", "Pixels right"), ("Tilt", "Pixels up"), ("Roll", "Degrees clockwise")
    return [
        *(chart(*axis, Camera=path[:, k], Smoothed=smooth[:, k]) for k, axis in enumerate(axes)),
        chart("Filled border" if fill else "Crop", "Percent of each side", Crop=100 * plan.crops),
    ]


def compare(
    clip: Clip, steadied: Clip, mesh: Mesh, crops: np.ndarray, truth: Clip | None
) -> Comparison:
    """Against a steady truth in the same crop; or without one, each frame against the next."""
    some, words = frame_sample(clip)
    if truth is None:
        following = Derived(steadied, [*range(1, len(clip)), len(clip) - 2])
        return Comparison(
            f"No truth: agreement of each steadied frame with the next, in {words}. "
            "Intended motion lowers it too.",
            frame_pairs(steadied, following, indices=some),
            peak_of(Derived(clip, some)),
        )
    check_truth(truth, clip.whole, (1, len(clip)))

    def zoomed(frames: Clip) -> Clip:
        def render(index: int, window: Window) -> np.ndarray:
            image, crop = frames[index % len(frames)], crops[index]
            return window.cut(resampled(image, mesh, mesh.cropped(crop)) if crop else image)

        return Rendered(clip, render)

    return Comparison(
        f"Against the steady truth, in {words}. It and the input are cropped as the result is.",
        frame_pairs(steadied, zoomed(truth), zoomed(clip), indices=some),
        peak_of(truth),
    )
