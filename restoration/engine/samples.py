"""Where the app's own files are, and the example that comes with each task."""

from dataclasses import dataclass
from pathlib import Path

from restoration.engine.request import Request, Step
from restoration.steps.spec import Spec


@dataclass(frozen=True)
class Sample:
    """Inputs, side files by their name, and what a perfect result would be."""

    inputs: tuple[Path, ...]
    files: dict[str, Path]
    truth: Path | None

    def request(self, spec: Spec, **settings: object) -> Request:
        """To run a step on it."""
        return Request(self.inputs, (Step(spec, spec.settings(**settings), self.files),))


def app_folder() -> Path:
    """The folder of ``app.py``, ``pages`` and ``samples``: in the wheel, or else the checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "_app" if (package / "_app").is_dir() else package.parent


def has_sample(spec: Spec) -> bool:
    """Whether the step comes with an example."""
    return (app_folder() / "samples" / spec.name).is_dir()


def sample_of(spec: Spec, *, clip: bool = False) -> Sample:
    """``samples/<task>`` holds ``inputs/``, ``truth[.*]`` and side files such as ``mask.png``.

    With ``clip`` the folder is `Spec.clip_sample`.
    """
    folder = app_folder() / "samples" / (spec.clip_sample if clip else spec.name)
    by_stem = {path.stem: path for path in folder.iterdir()}
    return Sample(
        tuple(sorted((folder / "inputs").glob("[!.]*"))),
        {side.name: by_stem[side.name] for side in spec.files if side.name in by_stem},
        by_stem.get("truth"),
    )
