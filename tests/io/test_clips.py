import zipfile

import numpy as np
import pytest
import tifffile

from restoration.base.errors import InputError
from restoration.io.clips import open_clip, read_ahead
from restoration.io.writing import write_picture


@pytest.fixture
def shots(tmp_path):
    folder = tmp_path / "shots"
    for number in (10, 2, 1):
        write_picture(folder / f"{number}.PNG", np.full((4, 6), number, np.uint8))
    for name in (".DS_Store", "._1.PNG", "Thumbs.db", "1.xmp", "notes.txt"):
        (folder / name).write_bytes(b"not a picture")
    return folder


def levels(frames):
    return [frame[0, 0] for frame in frames]


def test_a_folder_is_in_natural_order_without_companions(shots):
    assert levels(open_clip([shots])) == [1, 2, 10]


def test_files_keep_their_order(shots):
    names = ("10.PNG", "1.xmp", "._1.PNG", "1.PNG")
    assert levels(open_clip([shots / name for name in names])) == [10, 1]


def test_a_zip_reads_like_its_folder(shots, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for path in shots.iterdir():
            archive.write(path, f"shots/{path.name}")
            archive.write(path, f"__MACOSX/shots/{path.name}")
    assert levels(open_clip(tmp_path / "a.zip")) == [1, 2, 10]


def test_three_grey_pages_are_three_frames(tmp_path):
    stack = np.arange(3, dtype=np.uint16)[:, None, None] * np.ones((4, 6), np.uint16)
    tifffile.imwrite(tmp_path / "a.tif", stack, imagej=True, metadata={"axes": "TYX"})
    assert levels(open_clip([tmp_path / "a.tif"])) == [0, 1, 2]


def test_pixels_are_read_only_when_asked_for(shots):
    frames = open_clip([shots])
    (shots / "2.PNG").unlink()
    assert (frames.infos[1].width, frames.infos[1].height) == (6, 4)
    with pytest.raises(InputError, match=r"2\.PNG cannot be read"):
        frames[1]


def test_an_empty_folder_and_a_cut_zip_are_named(tmp_path):
    with pytest.raises(InputError, match=f"{tmp_path.name} holds no pictures"):
        open_clip([tmp_path])
    (tmp_path / "part.zip").write_bytes(b"PK\x03\x04" + bytes(60))
    with pytest.raises(InputError, match=r"part\.zip is damaged"):
        open_clip([tmp_path / "part.zip"])


def test_reading_ahead_changes_neither_frames_nor_refusals(tmp_path):
    frames = np.random.default_rng(0).integers(0, 256, (40, 30, 40), np.uint8)
    for number, frame in enumerate(frames):
        write_picture(tmp_path / f"{number}.png", frame)
    clip = open_clip(tmp_path)
    (tmp_path / "1.png").write_bytes((tmp_path / "1.png").read_bytes()[:600])
    read_ahead(clip)
    for number in (39, 31, 0, 0, 2):
        np.testing.assert_array_equal(clip[number], frames[number])
    with pytest.raises(InputError, match=r"1\.png is damaged"):
        clip[1]
