"""Chains from Python."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.engine.export import export
from restoration.engine.flags import parse_step
from restoration.engine.pipeline import Pipeline, Run
from restoration.engine.recipe import step_from_json
from restoration.engine.request import Request, Step
from restoration.media.clip import ArrayClip, Clip
from restoration.media.derived import Rendered, blanked

Progress = Callable[[float], object]


class ChainResult:
    """``clips`` are the last step's layers by name: lazy sequences, as `read_frames` gives them.

    ``estimates`` has what each step chose from the data, as in its report.
    """

    def __init__(self, run: Run) -> None:
        self._run, self.warnings = run, run.warnings
        self.clips = {name: _without_filler(run.result.clip(name)) for name in run.result.layers}
        self.estimates = tuple(dict(result.estimates) for result in run.results)

    def export(self, folder: str | Path, *, progress: Progress | None = None) -> dict[str, Any]:
        """Write what the command would, and return its report. If stopped, nothing is written."""
        return export(self._run, Path(folder), _monitor(progress))


def chain(
    frames: Clip | Sequence[np.ndarray] | Sequence[str | Path] | str | Path,
    *steps: str | Mapping[str, Any],
    progress: Progress | None = None,
) -> ChainResult:
    """Run several tasks, each on the result of the one before.

    ``frames`` are paths, come from `read_frames`, or are arrays. A step is a task with its flags,
    as ``--then`` takes it, or a mapping as in a recipe, with ``task`` and perhaps ``settings``,
    ``strokes``, ``on`` and the side ``files`` by name. ``progress`` is called with the share of
    the present stage that is done, and may raise to stop the work.

    >>> from skimage.data import camera
    >>> burst = [camera()[3 * k : 200 + 3 * k, 100 + k : 300 + k] for k in range(6)]
    >>> result = chain(burst, "align --model translation", {"task": "background"})
    >>> int(result.clips["mask"][5].max())
    0
    """
    given: Any = [frames] if isinstance(frames, str | Path) else frames
    is_paths = not isinstance(given, Clip) and all(isinstance(x, str | Path) for x in given)
    paths = tuple(map(Path, given)) if is_paths else ()
    request = Request(paths, tuple(_step(each, place) for place, each in enumerate(steps)))
    clip = None if is_paths else given if isinstance(given, Clip) else ArrayClip(given)
    if clip is not None and not request.last.spec.takes_clip:
        raise InputError(f"{request.command} takes a file here; for an array use its function.")
    return ChainResult(Pipeline().run(request, _monitor(progress), frames=clip))


def _step(given: str | Mapping[str, Any], place: int) -> Step:
    if isinstance(given, str):
        return parse_step(given, place)
    step, files = step_from_json(given), given.get("files", {})
    if unknown := files.keys() - {side.name for side in step.spec.files}:
        raise InputError(f"{step.spec.name} takes no file called {min(unknown)!r}.")
    return replace(step, files={name: Path(path) for name, path in files.items()})


def _monitor(progress: Progress | None) -> Monitor:
    return Monitor(progress and (lambda _, share: progress(share)))


def _without_filler(clip: Clip) -> Clip:
    return Rendered(clip, lambda index, window: blanked(clip, index, window))
