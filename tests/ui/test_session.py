import io
from pathlib import Path

import pytest
from running import TASKS

from restoration.engine.samples import app_folder, sample_of
from restoration.media.strokes import Stroke
from restoration.steps.hdr.spec import SPEC as HDR
from restoration.ui.session import Session, new_token
from restoration.ui.uploads import Scratch


def dot(frame):
    return Stroke("take", ((1, 1),), frame=frame)


def test_settings_and_strokes_follow_their_frames():
    session = Session(HDR)
    session.add([Path("a"), Path("b"), Path("c")])
    session.change(keep=2, exposures=(1, 2, 4))
    session.strokes = (dot(2), dot(1), dot(None), dot(0))
    session.arrange([2, 0])
    assert session.inputs == (Path("c"), Path("a"))
    assert (session.settings.keep, session.settings.exposures) == (0, (4, 1))
    assert session.strokes == (dot(0), dot(None), dot(1))
    session.arrange([1])
    assert session.settings.keep is None


def test_own_files_replace_the_sample_and_what_spoke_of_it():
    session = Session(HDR)
    session.load_sample()
    session.change(keep=4, contrast=1.5)
    session.strokes = (dot(0),)
    session.add([Path("a")])
    assert (session.inputs, session.truth, session.strokes) == ((Path("a"),), None, ())
    assert session.settings == HDR.settings(contrast=1.5)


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
