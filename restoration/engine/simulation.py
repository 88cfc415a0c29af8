"""Damaged inputs made from a person's clean ones, which then serve as the truth."""

import shutil
from dataclasses import replace
from pathlib import Path

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.engine.inputs import band_axis_of, open_input, passed_on
from restoration.engine.outputs import write_outputs
from restoration.engine.pipeline import Pipeline
from restoration.engine.request import Request
from restoration.engine.samples import Sample
from restoration.io.cubes.opening import partners
from restoration.io.spill import allocate
from restoration.media.clip import Clip
from restoration.media.damage import Damage, Damaged
from restoration.media.derived import Derived


def simulate(request: Request, wanted: Damage, folder: Path, monitor: Monitor) -> Sample:
    """Damage the last step's input, into an empty folder. The same seed gives the same files."""
    if not 0 <= wanted.share < 1 or wanted.noise < 0:
        raise InputError("The damaged share must be from 0 to below 1, and the noise at least 0.")
    step = request.last
    if len(request.steps) > 1:
        before = Pipeline().run(replace(request, steps=request.steps[:-1]), monitor)
        source = passed_on(before.result, step.spec, step.on)[0]
    else:
        source = open_input(step.spec, request.inputs, band_axis=band_axis_of(step))
    with monitor.stage("Damaging"):
        made: Damaged = step.spec.load("damage").simulate(source, wanted, allocate, monitor)
    outputs: dict[str, object] = {f"files/{name}.png": clip for name, clip in made.files.items()}
    if isinstance(made.inputs, Clip):  # each keeps its name, by which lights are matched
        for index, info in enumerate(made.inputs.infos):
            name = f"inputs/{index:04}/{Path(info.name).stem}.*"
            outputs[name] = Derived(made.inputs, [index])
    else:
        (folder / "inputs").mkdir()
        outputs["inputs/damaged"] = made.inputs
    if made.truth is not None:
        suffix = (
            "/NNNN.*" if len(made.truth) > 1 else ".exr" if made.truth.infos[0].linear else ".*"
        )
        outputs[f"clean{suffix}"] = made.truth
    write_outputs(folder, outputs, monitor)
    files = {name: path for name, path in step.files.items() if name in made.kept}
    return Sample(
        tuple(sorted(filter(Path.is_file, (folder / "inputs").rglob("*")))),
        files | {path.stem: path for path in folder.glob("files/*")},
        next(folder.glob("clean*"), request.inputs[0]),
    )


def copy_simulated(request: Request, truth: Path | None, folder: Path) -> None:
    """Lay out a simulation's files as a sample's: ``inputs/``, side files and ``truth[.*]``."""
    distinct = len({path.name for path in request.inputs}) == len(request.inputs)
    copies = {
        f"inputs/{'' if distinct else f'{index:04}-'}{path.name}": path
        for index, path in enumerate(request.inputs)
    }
    for name, path in {**request.last.files, **({"truth": truth} if truth else {})}.items():
        if path.is_dir():
            copies |= {f"{name}/{file.name}": file for file in path.iterdir() if file.is_file()}
        else:
            pair = partners(path) if request.last.spec.takes == "cube" else []
            copies |= {name + file.suffix: file for file in (path, *pair)}
    for name, path in copies.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, folder / name)
