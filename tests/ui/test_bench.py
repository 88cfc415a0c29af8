import io
from pathlib import Path

import pytest
from running import TASKS

from restoration.engine.samples import app_folder, sample_of
from restoration.media.strokes import Stroke
from restoration.steps.hdr.spec import SPEC as HDR
from restoration.ui.bench import Bench, new_token
from restoration.ui.uploads import Scratch


def dot(frame):
    return Stroke("take", ((1, 1),), frame=frame)


def test_settings_and_strokes_follow_their_frames():
    bench = Bench(HDR)
    bench.add([Path("a"), Path("b"), Path("c")])
    bench.change(keep=2, exposures=(1, 2, 4))
    bench.strokes = (dot(2), dot(1), dot(None), dot(0))
    bench.arrange([2, 0])
    assert bench.inputs == (Path("c"), Path("a"))
    assert (bench.settings.keep, bench.settings.exposures) == (0, (4, 1))
    assert bench.strokes == (dot(0), dot(None), dot(1))
    bench.arrange([1])
    assert bench.settings.keep is None


def test_own_files_replace_the_sample_and_what_spoke_of_it():
    bench = Bench(HDR)
    bench.load_sample()
    bench.change(keep=4, contrast=1.5)
    bench.strokes = (dot(0),)
    bench.add([Path("a")])
    assert (bench.inputs, bench.truth, bench.strokes) == ((Path("a"),), None, ())
    assert bench.settings == HDR.settings(contrast=1.5)


def test_uploads_keep_their_names_inside_a_folder_that_is_deleted():
    names = ["day/a.png", "night/a.png", "../b.png", "..", "é" * 200 + ".png"]
    uploads = [io.BytesIO(name.encode()) for name in names]
    for upload, name in zip(uploads, names, strict=True):
        upload.name = name
    scratch = Scratch()
    folder, paths = scratch.path, scratch.save(uploads)
    assert [path.name for path in paths[:4]] == ["a.png", "a.png", "b.png", "unnamed"]
    assert [path.read_bytes().decode() for path in paths] == names
    assert {path.parent.parent for path in paths} == {folder}
    del scratch
    assert not folder.exists()


@pytest.mark.parametrize("task", TASKS.values(), ids=TASKS)
def test_every_task_has_a_page_and_a_sample_with_its_truth(task):
    sample = sample_of(task)
    assert (app_folder() / "pages" / f"{task.name}.py").is_file()
    assert sample.inputs
    assert sample.truth.exists()


def test_a_token_is_fit_for_the_key_of_a_component():
    assert all(new_token().isalnum() for _ in range(200))
