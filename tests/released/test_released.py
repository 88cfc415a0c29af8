"""What was released keeps working. Entries here are only ever added."""

import inspect
import json
from pathlib import Path

import numpy as np
import pytest

import restoration
from restoration.cli import main
from restoration.cli.arguments import parse
from tests.released.pin import HERE, RUNS, command, furnish, summary
from tests.released.surface import released, surface

ARGUMENTS = {
    "hdr": "frames",
    "align": "frames",
    "background": "frames",
    "photometric": "frames lights intensities mask",
    "inpaint": "picture missing",
    "hyperspectral": "cube missing no_data",
    "solve": "matrix solver rank seed max_iterations tolerance progress",
    "recover_compressive": "measurements operator shape rank seed max_iterations "
    "tolerance progress",
    "read_frames": "paths",
    "write_picture": "path array like quality",
}
PINNED = json.loads((HERE / "outputs.json").read_text())
# These recipes set every setting, so a flag overrules the one that no input could satisfy.
OVERRULED = {
    "hdr": {"exposures": [0.001, 0.004, 0.016, 0.064, 0.25]},
    "background": {"end": 3},
    "photometric": {"sphere": ""},
}


def stored(name):
    return json.loads((HERE / name).read_text())


def written():
    return json.loads(Path("out/report.json").read_text())


def assert_as_pinned(name, file, values):
    """Within half a percent of the range, which allows for other processors and encoders."""
    wanted = PINNED[name][file]
    assert values[:2] == wanted[:2], file
    white = {"|u1": 255, "<u2": 65535}.get(wanted[1]) or np.abs(wanted[2]).max()
    np.testing.assert_allclose(values[2], wanted[2], atol=0.005 * white, err_msg=file)


@pytest.fixture(autouse=True)
def furnished(tmp_path, monkeypatch):
    furnish(tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ARGUMENTS)
def test_functions_keep_their_arguments(name):
    wanted = ARGUMENTS[name].split()
    assert list(inspect.signature(getattr(restoration, name)).parameters)[: len(wanted)] == wanted


def test_no_parameter_flag_or_choice_has_gone():
    offered = surface()
    gone = {owner: words - offered.get(owner, set()) for owner, words in released().items()}
    assert len(gone) > 30
    assert not {owner: words for owner, words in gone.items() if words}


@pytest.mark.parametrize("line", (HERE / "commands.txt").read_text().splitlines())
def test_commands_keep_their_flags(line):
    assert parse(line.split()).command == line.split()[0]


@pytest.mark.parametrize(
    ("name", "given"), [(n, "flags") for n in RUNS] + [(n, "report") for n in RUNS if "tuned" in n]
)
def test_a_run_gives_the_released_files_and_report(name, given):
    recipe = ["--recipe", str(HERE / "reports" / f"{name}.json")]
    assert main(command(name, *(recipe if given == "report" else RUNS[name][1].split()))) == 0
    old, new, found = stored(f"reports/{name}.json"), written(), summary(Path("out"))
    assert set(new["outputs"]) >= set(old["outputs"])
    for file in PINNED[name]:
        assert_as_pinned(name, file, found[file])
    assert new.keys() >= old.keys()
    for key in ("format_version", "task", "inputs", "files", "strokes"):
        assert new[key] == old[key]
    assert new["settings"].items() >= old["settings"].items()
    for key in ("estimates", "metrics"):
        assert {k: type(new[key].get(k)) for k in old[key]} == {
            k: type(value) for k, value in old[key].items()
        }


@pytest.mark.parametrize("path", sorted(HERE.glob("recipe-1-*.json")), ids=lambda path: path.stem)
def test_a_recipe_runs_whole(path):
    recipe = stored(path)
    task, changes = recipe["task"], OVERRULED.get(recipe["task"], {})
    flags = [f"--{k}={','.join(map(str, np.atleast_1d(v)))}" for k, v in changes.items()]
    words = command(task, "--recipe", str(path), *flags)
    if task == "inpaint":  # its bitmap is of this size
        restoration.write_picture("small.png", np.full((4, 4), 90, np.uint8))
        words, changes = ["inpaint", "small.png", *words[4:]], {"grow": 0}
        assert main(words) == 2  # the strokes, once grown, cover all of it
        recipe["strokes"][0]["erase"] = True
        Path("erasing.json").write_text(json.dumps(recipe))
        words += ["--recipe", "erasing.json", "--grow", "0"]
    assert main(words) == 0
    assert written()["settings"].items() >= (recipe["settings"] | changes).items()
    assert written()["strokes"] == recipe["strokes"]


def test_saved_transforms_come_back_unchanged():
    assert main(command("align-saved", "--outputs=")) == 0
    again = json.loads(Path("out/transforms.json").read_text())
    assert again.items() >= stored("transforms-1.json").items()


def call(task, *arguments, **more):
    """The function, given the settings of the command's report."""
    settings = stored(f"reports/{task}.json")["settings"]
    return getattr(restoration, task)(*arguments, **more, **settings)


def assert_like_the_command(task, **arrays):
    Path("out").mkdir()
    for stem, array in arrays.items():
        np.save(f"out/{stem}.npy", array)
    for name, values in summary(Path("out")).items():
        [file] = [file for file in PINNED[task] if file.startswith(name[:-4] + ".")][-1:]
        assert_as_pinned(task, file, values)


def test_hdr_in_python():
    bracket = restoration.read_frames("samples/hdr/inputs")
    info, result = bracket.infos[0], call("hdr", bracket)
    assert (info.name, info.width, info.height, info.channels) == ("garage-0.jpg", 721, 480, 3)
    assert (info.dtype, info.linear, info.exposure_time) == (np.uint8, False, 0.001)
    assert {type(info.f_number), type(info.iso)} <= {float, type(None)}
    assert_like_the_command("hdr", radiance=result.radiance, tonemapped=result.picture)
    assert (len(result.weights), result.reference, result.exposures[2]) == (5, 2, 1)
    assert result.warnings == ()


def test_align_in_python():
    burst = restoration.read_frames("samples/align/inputs")
    result = call("align", burst)
    assert_like_the_command("align", merged=result.merged())
    assert (result.matrices.shape, result.failed, result.warnings) == ((8, 3, 3), (), ())
    np.testing.assert_array_equal(result.aligned(3), result.aligned(3, picture=burst[3]))
    assert not result.aligned(3).all(2).all()  # what the frame did not record is 0


def test_background_in_python():
    clip = restoration.read_frames("samples/background/inputs/launch-pad.mp4")
    result = call("background", clip)
    assert_like_the_command("background", background=result.plate)
    assert (result.numbers, result.warnings, clip.times[25]) == (tuple(range(100)), (), 1)
    firsts = [next(each) for each in (result.masks(), result.backgrounds(), result.weights())]
    assert [(each.shape, each.dtype) for each in firsts] == [
        ((426, 640), bool),
        ((426, 640, 3), np.uint8),
        ((426, 640), np.float32),
    ]


def test_photometric_in_python():
    lights = np.loadtxt("samples/photometric/lights.lp", skiprows=1, usecols=(1, 2, 3))
    mask = restoration.read_frames("samples/photometric/mask.png")[0]
    photographs = restoration.read_frames("samples/photometric/inputs")
    result = call("photometric", photographs, lights=lights, intensities=[1] * 18, mask=mask)
    assert_like_the_command("photometric", depth=result.depth)
    assert result.normals.shape == result.albedo.shape == result.frames[17].shape == (480, 640, 3)
    assert (result.weights.shape, result.warnings) == ((18, 480, 640), ())
    np.testing.assert_allclose(result.lights, lights, atol=0.05)


def test_inpaint_in_python():
    cat, mask = (restoration.read_frames(f"samples/inpaint/{n}")[0] for n in ("inputs", "mask.png"))
    assert_like_the_command("inpaint", restored=call("inpaint", cat, mask))


def test_hyperspectral_in_python():
    cube = np.fromfile("samples/hyperspectral/inputs/tissue.img", np.uint8).reshape(120, 32, 176)
    result = call("hyperspectral", cube.transpose(0, 2, 1))
    restored = result.restored.transpose(0, 2, 1).reshape(120, -1)
    assert_like_the_command("hyperspectral", restored=restored)
    assert (result.replaced.shape, result.noise.shape) == ((120, 176, 32), (32,))
    assert result.denoised is True


def test_solve_in_python():
    result = call("solve", np.load("matrix.npy"))
    assert_like_the_command("solve", low_rank=result.low_rank, weights=result.weights)
    assert result.predict([3], [4]) == pytest.approx(result.left[3] @ result.right[:, 4])
    assert (result.rank, result.converged, result.stop) == (2, True, "converged")
    assert vars(result.history[0]).keys() >= {"iteration", "seconds", "change"}
