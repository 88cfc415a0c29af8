"""A run takes nothing of the user's, and a spoilt cache does not stop it."""

import errno
import json
import shutil

import numba
import numpy as np
import pytest

from restoration import write_picture
from restoration.base.jit import kernel
from restoration.cli import main
from restoration.steps import specs


@pytest.fixture
def fill(tmp_path):
    write_picture(tmp_path / "a.png", np.full((20, 30), 90, np.uint8))

    def run(out):
        assert main(["inpaint", str(tmp_path / "a.png"), "-o", str(out)]) == 0
        return json.loads((out / "report.json").read_text())["warnings"]

    return run


def test_files_that_no_run_wrote_or_that_were_edited_are_kept(tmp_path, fill):
    out = tmp_path / "out"
    out.mkdir()
    (out / "report.json").write_text("my notes")
    (out / "mask.png").write_text("my mask")
    assert "moved to kept/mask.png, and so were 1 more" in fill(out)[-1]
    (out / "mask.png").write_text("edited")
    assert "kept-2/mask.png" in fill(out)[-1]
    texts = [
        (out / name).read_text()
        for name in ("kept/report.json", "kept/mask.png", "kept-2/mask.png")
    ]
    assert texts == ["my notes", "my mask", "edited"]


def test_a_copied_folder_of_results_is_still_ours(tmp_path, fill):
    fill(tmp_path / "out")
    shutil.copytree(tmp_path / "out", tmp_path / "copy", copy_function=shutil.copy)
    fill(tmp_path / "copy")
    assert not (tmp_path / "copy" / "kept").exists()


def doubled(value):
    return 2 * value


@pytest.mark.parametrize("spoilt", ["*.nbi", "*.nbc"])
def test_a_cut_short_cache_is_compiled_again(tmp_path, monkeypatch, spoilt):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert kernel(doubled)(2) == 4
    [file] = tmp_path.rglob(spoilt)
    file.write_bytes(file.read_bytes()[:40])
    assert kernel(doubled)(2) == 4
    assert file.stat().st_size > 40


def test_a_full_disk_for_the_cache_fails_no_run(tmp_path, monkeypatch):
    refused = []

    def full(_, path):
        refused.append(path)
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(numba.core.caching.IndexDataCacheFile, "_open_for_write", full)
    assert (kernel(doubled)(2), len(refused)) == (4, 1)


@pytest.mark.parametrize(
    "words", ["", "app", "batch", "chain", *specs(), *(f"batch {n}" for n in specs())]
)
def test_every_command_has_help(words, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*words.split(), "--help"])
    assert capsys.readouterr().out.startswith("usage: restoration")
