import pytest
from running import TASKS

from restoration.base.errors import InputError
from restoration.engine.sorting import files_at, sort_files


@pytest.mark.parametrize(
    ("task", "names", "inputs", "files", "strays"),
    [
        (
            "photometric",
            "10.png 2.png 3.png Dirs.LP mask.png notes.txt ._2.png",
            "2.png 3.png 10.png",
            {"lights": "Dirs.LP", "mask": "mask.png"},
            "notes.txt",
        ),
        ("inpaint", "photo.png photo-mask.png", "photo.png", {"mask": "photo-mask.png"}, ""),
        ("inpaint", "mask.png", "mask.png", {}, ""),
        ("hdr", "1.jpg 2.jpg mask.jpg", "1.jpg 2.jpg mask.jpg", {}, ""),
        ("background", "clip.mp4 .DS_Store", "clip.mp4", {}, ""),
        ("hyperspectral", "cube.hdr cube", "cube cube.hdr", {}, ""),
    ],
)
def test_a_folder_is_sorted(tmp_path, task, names, inputs, files, strays):
    for name in names.split():
        (tmp_path / name).write_text("contents")
    found = sort_files(TASKS[task], files_at(f' "{tmp_path}" '))
    assert [path.name for path in found.inputs] == inputs.split()
    assert {name: path.name for name, path in found.files.items()} == files
    assert [path.name for path in found.strays] == strays.split()


def test_a_wrong_path_is_explained(tmp_path):
    for text, cause in [("a", "not a full path"), (tmp_path / "a", "no file"), (tmp_path, "holds")]:
        with pytest.raises(InputError, match=cause):
            files_at(str(text))
