"""What the survey found, in the user's terms."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from restoration.steps.repair.model import Plan
from restoration.steps.result import Chart

_DIRTY = 0.4  # certain spots a frame


def findings(plans: Sequence[Plan]) -> dict[str, Any]:
    """The estimates of the report. ``found`` sums them up in a sentence."""
    plan, frames = plans[0], len(plans[0].track.clip)
    samples = [sample for shot in plan.shots for sample in shot.samples]
    noisy = [block.noise.peak for block in plan.blocks if block.noise_share]
    flicker = 100 * float(np.sqrt(np.mean(np.square(_flicker(plan)[1]))))
    scratches = max(len(each) for shot in plan.shots for each in shot.scratches)
    spots = float(np.mean([sample.spots for sample in samples]))
    impulses = 100 * float(np.median([sample.impulses for sample in samples]))
    impulses *= any(block.impulses for block in plan.blocks)
    kinds = {
        f"flicker of {flicker:.1f} %": flicker > 0,
        f"up to {scratches} scratches" if scratches > 1 else "a scratch": scratches > 0,
        "dirt": spots > _DIRTY,
        "impulses": any(block.impulses for block in plan.blocks),
        f"noise of up to {255 * max(noisy, default=0):.1f} levels in 255": bool(noisy),
    }
    *others, last = [kind for kind, found in kinds.items() if found] or ["no damage"]
    return {
        "found": f"Found {' and '.join(filter(None, [', '.join(others), last]))}.",
        "frames": frames,
        "cuts": len(plan.shots) - 1,
        "repeated_frames": frames - sum(len(shot.frames) for shot in plan.shots),
        "interlaced": len(plans) > 1,
        "flicker_percent": round(flicker, 2),
        "most_scratches": scratches,
        "certain_spots_per_frame": round(spots, 1),
        "impulses_percent": round(impulses, 2),
        "noise_levels": round(255 * float(np.median([s.noise.level for s in samples])), 2),
    }


def charts(plans: Sequence[Plan]) -> list[Chart]:
    """Noise and flicker over time."""
    plan, clip = plans[0], plans[0].track.clip
    unit, clock = "Seconds" if clip.times else "Picture", clip.times or clip.numbers
    samples = [sample for shot in plan.shots for sample in shot.samples]
    times = [clock[sample.frame] for sample in samples]
    noise = {
        "Typical": (times, [255 * sample.noise.level for sample in samples]),
        "In the noisiest quarter": (times, [255 * sample.noise.peak for sample in samples]),
    }
    frames, gains = _flicker(plan)
    flicker = {"Removed": ([clock[at] for at in frames], [100 * gain for gain in gains])}
    return [
        Chart("Noise", unit, "Standard deviation, in 8-bit levels", noise),
        Chart("Flicker", unit, "Too bright by, %", flicker),
    ]


def _flicker(plan: Plan) -> tuple[list[int], list[float]]:
    """Frames, and the size of each one's log gain, with the sign of its mean."""
    gains: list[float] = []
    for shot in plan.shots:
        grids = np.zeros((len(shot.frames), 1)) if shot.gains is None else shot.gains
        grids = grids.reshape(len(grids), -1)
        gains += np.copysign(np.sqrt(np.square(grids).mean(1)), grids.mean(1)).tolist()
    return [at for shot in plan.shots for at in shot.frames], gains
