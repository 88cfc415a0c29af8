"""Inputs that are cut short or deleted during a run, and a machine that fails to read them."""

import errno
import io
import os
import shutil

import h5py
import numpy as np
import pytest
import tifffile
from running import TASKS

from restoration import InputError, read_frames, write_picture
from restoration.base.monitor import Monitor
from restoration.engine.export import execute
from restoration.engine.request import Request, Step
from restoration.engine.samples import sample_of
from restoration.io import spill
from restoration.io.cubes.opening import open_cube
from restoration.io.images import pages_of
from restoration.io.raster import read_numbers
from restoration.io.source import Source

RANDOM = np.random.default_rng(0)
CUBE = (RANDOM.random((30, 40, 2)) @ RANDOM.random((2, 12))).astype("<f4")
HEADER = "ENVI\nsamples = 40\nlines = 30\nbands = 12\ndata type = 4\ninterleave = bip\n"


def save_envi(path):
    CUBE.tofile(path)
    path.with_suffix(".hdr").write_text(HEADER)


SAVERS = {
    "img": save_envi,
    "npy": lambda path: np.save(path, CUBE),
    "tif": lambda p: tifffile.imwrite(p, CUBE, photometric="minisblack", planarconfig="contig"),
}
CHANGES = {
    "cut": lambda path: os.truncate(path, 0),
    "deleted": lambda path: shutil.rmtree(path.parent) or path.parent.mkdir(),
}


def run_while(change, path, out):
    """The file changes at the first report of progress."""
    pending, spec = [path], TASKS["hyperspectral"]
    monitor = Monitor(lambda *_: pending and change(pending.pop()))
    execute(Request((path,), (Step(spec, spec.settings(denoise="off")),)), out, monitor)
    assert not pending


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("suffix", SAVERS)
def test_a_cube_that_has_been_read_needs_its_file_no_more(tmp_path, monkeypatch, suffix, change):
    monkeypatch.setattr(spill, "MOST_IN_MEMORY", 1000)
    path = tmp_path / "in" / f"a.{suffix}"
    path.parent.mkdir()
    SAVERS[suffix](path)
    run_while(CHANGES[change], path, tmp_path / "out")
    restored = open_cube([tmp_path / "out" / f"restored.{suffix}"]).values
    np.testing.assert_allclose(restored, CUBE, atol=1e-3)


@pytest.mark.parametrize(
    ("change", "words"), [("cut", "was changed during"), ("deleted", "cannot be read: no such")]
)
def test_a_mat_file_that_is_still_needed_is_named(tmp_path, change, words):
    path = tmp_path / "in" / "a.mat"
    path.parent.mkdir()
    with h5py.File(path, "w", userblock_size=512) as file:
        file["scene"] = CUBE.T
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")
    with pytest.raises(InputError, match=rf"^a\.mat {words}"):
        run_while(CHANGES[change], path, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_cube_that_ends_while_it_is_read_is_named():
    with pytest.raises(InputError, match=r"^a\.img is cut short"):
        read_numbers("a.img", io.BytesIO(CUBE.tobytes()[:-1]), CUBE.shape, CUBE.dtype)


@pytest.mark.parametrize("name", ["a.png", "a.mp4"])
def test_a_deleted_picture_or_video_is_not_called_damaged(tmp_path, name):
    write_picture(tmp_path / "a.png", CUBE[..., 0])
    shutil.copyfile(sample_of(TASKS["background"]).inputs[0], tmp_path / "a.mp4")
    frames = read_frames(tmp_path / name)
    (tmp_path / name).unlink()
    with pytest.raises(InputError, match=f"^{name} cannot be read: no such file"):
        frames[0]


def failing(number):
    def fail(*_, **__):
        raise OSError(number, os.strerror(number))

    return fail


def test_a_failed_memory_map_is_named(tmp_path, monkeypatch):
    save_envi(tmp_path / "a.img")
    monkeypatch.setattr(spill, "MOST_IN_MEMORY", 1000)
    monkeypatch.setattr(np, "memmap", failing(errno.ENOMEM))
    with pytest.raises(InputError, match=f"memory map .* {os.strerror(errno.ENOMEM).lower()}"):
        open_cube([tmp_path / "a.hdr"])


def test_a_failing_disk_is_not_called_damage():
    with pytest.raises(InputError, match=f"cannot be read: {os.strerror(errno.EIO).lower()}"):
        pages_of(Source("a.png", failing(errno.EIO)))
