import io
import json
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from running import SPECS, request

import restoration
from restoration.cli import main
from restoration.cli.arguments import parse, request_from
from restoration.engine.command import command_line

TRUTH = np.outer(np.linspace(1, 2, 30), np.linspace(1, 3, 20))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = TRUTH.copy()
    data[1, 2], data[3, 4] = 50, np.nan
    np.save("matrix.npy", data)


def test_solve_writes_its_results_and_says_nothing(capsys):
    assert main(["solve", "matrix.npy", "-o", "out"]) == 0
    np.testing.assert_allclose(np.load("out/low_rank.npy"), TRUTH, rtol=0.01)
    assert np.argwhere(np.load("out/weights.npy") < 0.5).tolist() == [[1, 2], [3, 4]]
    report = json.loads(Path("out/report.json").read_text())
    assert (report["settings"]["rank"], report["estimates"]["rank"]) == (None, 1)
    assert list(report["seconds"]) == ["Reading", "Solving", "Writing"]
    assert capsys.readouterr() == ("", "")


def test_warnings_reach_standard_error_and_the_report(capsys):
    assert main(["solve", "matrix.npy", "--max-iterations", "3", "-o", "out"]) == 0
    (warning,) = json.loads(Path("out/report.json").read_text())["warnings"]
    assert "not converged" in warning
    assert capsys.readouterr().err == f"Warning: {warning}\n"


def test_a_terminal_shows_progress(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    main(["solve", "matrix.npy", "-o", "out"])
    assert "% Solving" in terminal.getvalue()


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["solve", "absent.npy"], "absent.npy does not exist"),
        (["solve", "two\nlines.npy"], r"two\nlines.npy"),
        (["solve", "objects.npy"], "objects.npy holds values of type object"),
        (["solve", "cut.npy"], "cut.npy is damaged"),
        (["solve", "empty.npy"], "empty.npy has no observed entry"),
        (["solve", "matrix.npy", "--rank", "50"], "rank"),
        (["solve", "matrix.npy", "--solver", "rout"], "route-admm"),
        (["solve", "matrix.npy", "--colour"], "--colour"),
        (["hdr", "a.jpg", "--recipe", "matrix.npy"], "matrix.npy"),
        (["mend"], "mend"),
        (["batch"], "TASK"),
        (["app", "--port", "70000"], "70000"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(capsys, words, named):
    np.save("objects.npy", np.array([[{}]]))
    np.save("empty.npy", np.full((2, 2), np.nan))
    Path("cut.npy").write_bytes(Path("matrix.npy").read_bytes()[:-9])
    assert main([*words, "-o", "out"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert named in line
    assert not Path("out").exists()


def test_an_input_in_the_output_folder_survives():
    content = Path("matrix.npy").rename("low_rank.npy").read_bytes()
    assert main(["solve", "low_rank.npy", "-o", "."]) == 2
    assert [path.read_bytes() for path in Path().iterdir()] == [content]


@pytest.mark.parametrize(
    ("words", "wanted"), [([], (None, False)), (["app", "--port", "9", "--headless"], (9, True))]
)
def test_the_app_is_served(monkeypatch, words, wanted):
    calls = []
    monkeypatch.setattr("restoration.cli.app.serve", lambda *given: calls.append(given) or 7)
    assert (main(words), calls) == (7, [wanted])


def test_inputs_may_stand_on_both_sides_of_a_flag():
    asked = request_from(parse(["hdr", "a", "--no-align", "b", "-o", "out", "c"]))
    assert asked == request("hdr", map(Path, "abc"), align=False)


def test_the_shown_command_gives_the_same_request():
    settings = {"keep": 0, "brightness": -1e-5, "align": False, "exposures": "1/3,2"}
    asked = request("hdr", (Path("$(b) 'c'.jpg"), Path("-x.jpg")), formats="hdr", **settings)
    _, *words = shlex.split(command_line(asked, Path("my out")))
    assert (request_from(parse(words)), parse(words).output) == (asked, Path("my out"))


@pytest.mark.parametrize(
    "words",
    [
        ["--version"],
        ["--help"],
        ["batch", "hdr", "-h"],
        *([name, "-h"] for name in (*SPECS, "chain", "batch", "app")),
    ],
)
def test_help_needs_no_numpy(words):
    command = [sys.executable, "-X", "importtime", "-m", "restoration", *words]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert (restoration.__version__ if "--version" in words else "usage:") in done.stdout
    assert "restoration.cli" in done.stderr
    assert "numpy" not in done.stderr
