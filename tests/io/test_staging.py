import errno
from pathlib import Path

import pytest

from restoration.base.errors import InputError
from restoration.io.listing import input_files
from restoration.io.staging import staged_folder


def put(folder, text, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def contents(folder):
    files = filter(Path.is_file, folder.rglob("*"))
    return {file.relative_to(folder).as_posix(): file.read_text() for file in files}


def stage(folder, *names, inputs=(), stale=(), failure=None):
    with staged_folder(folder, input_files(inputs), stale) as staging:
        put(staging, "new", *names)
        if failure:
            raise failure


def test_a_shorter_run_leaves_no_stale_frames_and_keeps_other_files(tmp_path):
    put(tmp_path, "old", "a.png", "weights/0000.png", "weights/0001.png")
    put(tmp_path, "mine", "0001.png", "weights/notes.png", "other/0001.png")
    stage(tmp_path, "a.png", "weights/0000.png", stale=["weights/0001.png"])
    assert contents(tmp_path) == {
        **dict.fromkeys(["a.png", "weights/0000.png"], "new"),
        **dict.fromkeys(["0001.png", "weights/notes.png", "other/0001.png"], "mine"),
    }


def test_an_interruption_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        stage(tmp_path / "a" / "b", "a.png", failure=KeyboardInterrupt())
    assert not list(tmp_path.iterdir())


def test_a_full_disk_keeps_the_earlier_result(tmp_path):
    put(tmp_path, "old", "a.png")
    with pytest.raises(InputError, match="no space left"):
        stage(tmp_path, "a.png", failure=OSError(errno.ENOSPC, "No space left on device"))
    assert contents(tmp_path) == {"a.png": "old"}


def test_a_failure_while_moving_is_undone(tmp_path, monkeypatch):
    put(tmp_path, "old", "a.png", "b.png")
    replace = Path.replace

    def fail_on_new_b(path, target):
        if path.parts[-2:] == ("new", "b.png"):
            raise PermissionError(errno.EACCES, "Permission denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", fail_on_new_b)
    with pytest.raises(InputError, match="permission denied"):
        stage(tmp_path, "a.png", "b.png")
    assert contents(tmp_path) == {"a.png": "old", "b.png": "old"}


@pytest.mark.parametrize("given", ["frames", "frames/0000.png"])
def test_an_input_is_never_overwritten(tmp_path, given):
    put(tmp_path, "input", "frames/0000.png")
    with pytest.raises(InputError, match=r"0000\.png is an input"):
        stage(tmp_path, "a.png", "frames/0000.png", inputs=[tmp_path / given])
    assert contents(tmp_path) == {"frames/0000.png": "input"}


def test_an_input_is_never_taken_for_a_stale_frame(tmp_path):
    put(tmp_path, "input", "frames/0007.png")
    stage(tmp_path, "frames/0000.png", inputs=[tmp_path / "frames"], stale=["frames/0007.png"])
    assert contents(tmp_path) == {"frames/0000.png": "new", "frames/0007.png": "input"}


def test_a_file_in_the_folders_place_is_refused(tmp_path):
    put(tmp_path, "mine", "out")
    with pytest.raises(InputError, match="out cannot be written"):
        stage(tmp_path / "out", "a.png")
