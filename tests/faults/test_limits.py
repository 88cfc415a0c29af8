"""What is too large is refused from its header, with the limit or the need in the message."""

import zipfile

import numpy as np
import pytest
import scipy.io
from commands import IMAGE_COMMANDS

from restoration.base.memory import memory_size
from restoration.cli import main
from restoration.io import limits, listing
from restoration.io.formats import png
from restoration.io.writing import write_picture


def refusal(capsys, tmp_path, *words):
    assert main([*map(str, words), "-o", str(tmp_path / "out")]) == 2
    assert not (tmp_path / "out").exists()
    return capsys.readouterr().err


@pytest.mark.parametrize("command", IMAGE_COMMANDS)
def test_images_that_cannot_fit_are_never_decoded(tmp_path, monkeypatch, capsys, command):
    write_picture(tmp_path / "a.png", np.zeros((1000, 1500, 3), np.uint8))
    monkeypatch.setenv("RESTORATION_MEMORY_GIB", "0.01")
    monkeypatch.delattr(png, "_decode")
    paths = [tmp_path / "a.png"] * (1 if command == "inpaint" else 4)
    said = refusal(capsys, tmp_path, command, *paths)
    assert f"a.png has 1500×1000 pixels, so {command} needs about" in said


@pytest.mark.parametrize("name", ["a.npy", "a.mat", "a.csv", "cube.mat"])
def test_arrays_that_cannot_fit(tmp_path, monkeypatch, capsys, name):
    np.save(tmp_path / "a.npy", np.ones((100, 100)))
    np.savetxt(tmp_path / "a.csv", np.ones((100, 100)))
    scipy.io.savemat(tmp_path / "a.mat", {"a": np.ones((100, 100))})
    scipy.io.savemat(tmp_path / "cube.mat", {"a": np.ones((100, 100, 5))})
    monkeypatch.setenv("RESTORATION_MEMORY_GIB", "0.0001")
    command = "hyperspectral" if name == "cube.mat" else "solve"
    assert f"{name} needs about" in refusal(capsys, tmp_path, command, tmp_path / name)


def test_the_machines_memory_is_found(monkeypatch):
    monkeypatch.setenv("RESTORATION_MEMORY_GIB", "plenty")
    assert 2**28 < memory_size() < 2**50


def zipped(tmp_path, *names):
    write_picture(tmp_path / "a.png", np.zeros((8, 8), np.uint8))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name in names:
            archive.writestr(name, (tmp_path / "a.png").read_bytes())
    return tmp_path / "a.zip"


@pytest.mark.parametrize(
    ("module", "limit"), [(limits, "MAX_FRAMES"), (listing, "MAX_ZIP_ENTRY_BYTES")]
)
def test_a_zip_past_a_limit(tmp_path, monkeypatch, capsys, module, limit):
    path = zipped(tmp_path, "1.png", "2.png", "3.png")
    monkeypatch.setattr(module, limit, 2)
    assert "than the limit" in refusal(capsys, tmp_path, "align", path)


def test_a_zips_names_never_reach_the_disk(tmp_path, monkeypatch):
    (inner := tmp_path / "inner").mkdir()
    monkeypatch.chdir(inner)
    assert main(["align", str(zipped(inner, "../1.png", f"{tmp_path}/2.png")), "-o", "out"]) == 0
    assert list(tmp_path.iterdir()) == [inner]
