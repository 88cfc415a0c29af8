"""No fault, and no choice of output folder, loses a file or leaves half of one."""

import errno
import json
import os
import resource
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from scenes import photograph

from restoration import InputError
from restoration.cli import main
from restoration.io.matrices import write_array
from restoration.io.staging import files_under, staged_folder
from restoration.io.writing import write_picture


def command(*words):
    return main([str(word) for word in words])


def contents(folder):
    return {name: (folder / name).read_bytes() for name in files_under(folder)}


@contextmanager
def room_for(size):
    """Make real writes fail, in any library, once a file has this many bytes."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.fixture
def shots(tmp_path):
    for index in range(4):
        image = np.float32(0.7 + 0.1 * index) * photograph(size=(96, 64))
        write_picture(tmp_path / "in" / f"{index}.png", image)
    return sorted((tmp_path / "in").iterdir())


@pytest.mark.parametrize(
    "line",
    [
        "hdr in",
        "hdr in --formats tiff,hdr",
        "background in --videos",
        "photometric in --lights lights.txt",
        "align in",
        "inpaint in/0.png --impulse",
        "hyperspectral cube.npy",
        "solve matrix.npy",
    ],
)
def test_a_full_disk_keeps_the_earlier_result(tmp_path, shots, monkeypatch, capsys, line):
    monkeypatch.chdir(tmp_path)
    Path("lights.txt").write_text("1 1 4\n1 -1 4\n-1 1 4\n-1 -1 4\n")
    np.save("cube.npy", np.tile(photograph(size=(32, 24)), 3))
    np.save("matrix.npy", photograph(size=(60, 40))[..., 0])
    assert command(*line.split(), "-o", "out") == 0
    before = contents(tmp_path)
    with room_for(1500):
        status = command(*line.split(), "-o", "out")
    assert (status, contents(tmp_path)) == (2, before)
    assert "cannot be written" in capsys.readouterr().err


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "exr", "hdr", "npy"])
@pytest.mark.parametrize("short_by", [1, 3000])
def test_no_writer_hides_that_the_disk_is_full(tmp_path, suffix, short_by):
    write, path = write_array if suffix == "npy" else write_picture, tmp_path / f"a.{suffix}"
    write(path, photograph(size=(241, 161)))
    before = contents(tmp_path)
    with room_for(path.stat().st_size - short_by), pytest.raises(InputError, match="be written"):
        write(path, photograph(size=(241, 161)))
    assert contents(tmp_path) == before


def test_an_unwritable_folder_is_refused_before_the_work(tmp_path, monkeypatch, capsys):
    def denied(path, **options):  # modes would not stop the administrator, as whom tests may run
        if path.name.startswith(".restoration-"):
            raise PermissionError(errno.EACCES, "Permission denied")
        mkdir(path, **options)

    mkdir = Path.mkdir
    monkeypatch.setattr(Path, "mkdir", denied)
    assert command("align", tmp_path / "absent", "-o", tmp_path / "out") == 2
    assert "out cannot be written: permission denied" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


STALLING = """
import signal, sys, time
for number in (signal.SIGHUP, signal.SIGINT):  # which the test's own parent may ignore
    signal.signal(number, signal.SIG_DFL)
from restoration.cli import main
from restoration.engine import export
export.build_report = lambda *_: (print("written", flush=True), time.sleep(60))
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_a_stopped_run_keeps_the_earlier_result(tmp_path, shots, stop):
    out = tmp_path / "out"
    words = ["inpaint", str(shots[0]), "-o", str(out)]
    assert command(*words) == 0
    before = contents(out)
    with subprocess.Popen(
        [sys.executable, "-c", STALLING, *words],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as process:
        process.stdout.readline()
        with staged_folder(out):  # another run leaves a living one's files alone
            assert len(list(out.glob(".restoration-*"))) == 2
        process.send_signal(getattr(signal, stop))
        said = process.stderr.read()
    if stop == "SIGKILL":
        assert before.items() < contents(out).items()
        with staged_folder(out):
            pass
    else:
        assert (process.returncode, said) == (130, b"Stopped.\n")
    assert contents(out) == before
    assert not list(out.glob(".*"))


@pytest.mark.parametrize(("moves", "wanted"), [(1, b"old"), (2, b"new"), (3, b"new")])
def test_a_kill_while_files_are_moved_is_mended_by_the_next_run(tmp_path, moves, wanted):
    script = f"""
import os, pathlib, sys
from restoration.io.staging import staged_folder
done, replace = [], os.replace
def move(old, new):
    done.append(replace(old, new))
    if len(done) == {moves}: os._exit(9)
pathlib.Path.replace = move
with staged_folder(pathlib.Path(sys.argv[1])) as staging:
    for name in "ab": (staging / name).write_text("new")
"""
    for name in "ab":
        (tmp_path / name).write_text("old")
    assert subprocess.run([sys.executable, "-c", script, tmp_path]).returncode == 9
    with staged_folder(tmp_path):
        pass
    assert contents(tmp_path) == {"a": wanted, "b": wanted}


def test_a_rerun_removes_its_own_stale_frames_and_no_others(tmp_path, shots, capsys):
    out = tmp_path / "out"
    assert command("background", *shots, "--weights", "--videos", "-o", out) == 0
    (out / "masks" / "0009.png").write_text("mine")
    assert command("background", *shots[:2], "-o", out) == 0
    assert sorted(os.listdir(out / "masks")) == ["0000.png", "0001.png", "0009.png"]
    assert not (out / "weights").exists()
    assert "earlier run: background.mp4, foreground.mp4" in capsys.readouterr().err


def test_another_tasks_results_stay(tmp_path, shots):
    out = tmp_path / "out"
    assert command("background", *shots, "-o", out) == 0
    assert command("align", *shots, "-o", out) == 0
    assert len(os.listdir(out / "masks")) == 4
    assert command("background", *shots[:3], "-o", out) == 0
    assert (len(os.listdir(out / "masks")), len(os.listdir(out / "aligned"))) == (3, 4)


def test_a_report_cannot_have_files_elsewhere_removed(tmp_path, shots):
    out, mine = tmp_path / "out", tmp_path / "masks" / "0007.png"
    write_picture(mine, photograph())
    out.mkdir()
    (out / "linked").symlink_to(mine.parent)
    listed = ["../masks/0007.png", str(mine), "linked/0007.png"]
    (out / "report.json").write_text(json.dumps({"task": "align", "outputs": listed, "left": []}))
    assert command("align", *shots, "-o", out) == 0
    assert mine.exists()


@pytest.mark.parametrize("task", ["hdr", "background"])
def test_results_saved_beside_the_inputs_do_not_become_inputs(tmp_path, shots, task):
    folder, before = tmp_path / "in", contents(tmp_path / "in")
    listed = []
    for _ in range(2):
        assert command(task, folder, "-o", folder) == 0
        listed.append(files_under(folder))
    assert listed[0] == listed[1]
    assert before.items() <= contents(folder).items()


def test_a_side_file_is_not_overwritten(tmp_path, shots, capsys):
    (tmp_path / "lights.lp").write_text("1 1 4\n1 -1 4\n-1 1 4\n-1 -1 4\n")
    before = contents(tmp_path)
    assert command("photometric", *shots, "--lights", tmp_path / "lights.lp", "-o", tmp_path) == 2
    assert "lights.lp is an input" in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_the_unnamed_half_of_an_envi_pair_is_not_overwritten(tmp_path, capsys):
    (tmp_path / "restored.img").write_bytes(bytes(range(240)))
    header = tmp_path / "restored.img.hdr"
    header.write_text("ENVI\nsamples = 8\nlines = 6\nbands = 5\ndata type = 1\n")
    assert command("hyperspectral", header, "-o", tmp_path) == 2
    assert "restored.img is an input" in capsys.readouterr().err
