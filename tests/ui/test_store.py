import os
import shutil
import time
from pathlib import Path

import pytest
from running import TASKS

from restoration.engine.samples import sample_of
from restoration.ui import exports, store
from restoration.ui.session import Session

pytestmark = pytest.mark.usefixtures("work")
SPEC = TASKS["inpaint"]
CAT = sample_of(SPEC).truth


def with_upload(tab, name):
    session = Session(SPEC, tab)
    session.add(store.keep([(name, CAT.read_bytes())]))
    return session


def recent():
    return [saved.document.inputs[0].name for saved in store.recent()]


def test_uploads_keep_their_names_inside_the_folder_of_saved_work(work):
    names = ["day/a.png", "night/a.png", "../b.png", "..", "é" * 200 + ".png"]
    paths = store.keep((name, name.encode()) for name in names)
    assert [path.name for path in paths[:4]] == ["a.png", "a.png", "b.png", "unnamed"]
    assert [path.read_bytes().decode() for path in paths] == names
    assert all(path.resolve().is_relative_to(work / "files") for path in paths)
    assert (store.as_known(paths[0]), store.as_known(CAT)) == (Path("a.png"), CAT)


def test_replaced_work_stays_among_the_recent_once_however_many_tabs_had_it():
    session = with_upload("one", "first.png")
    session.add(store.keep([("second.png", CAT.read_bytes())]))
    store.copy_tab("one", "two")
    copy = Session(SPEC, "two")
    assert copy.document == session.document
    copy.change(grow=3)
    session.load_sample()
    assert recent() == ["second.png", "first.png"]
    assert next(store.recent()).document.step.settings.grow == 3


def test_old_or_deleted_work_takes_its_uploads_with_it_and_nothing_else(work):
    sessions = [with_upload(name, f"{name}.png") for name in ("old", "deleted", "kept")]
    (work / "files" / "mine").mkdir()
    then = time.time() - (store.KEPT_DAYS + 1) * 24 * 3600
    for path in [*work.glob("tabs/old/*"), *work.glob("files/*")]:
        os.utime(path, (then, then))
    store.forget(sessions[1].document)
    assert [session.document.inputs[0].exists() for session in sessions] == [True, False, True]
    store.tidy()
    assert [session.document.inputs[0].exists() for session in sessions] == [False, False, True]
    assert (recent(), (work / "files" / "mine").exists()) == (["kept.png"], True)


def test_work_that_cannot_be_saved_says_so(work):
    (work / "tabs").write_text("in the way")
    session = Session(SPEC, "tab")
    session.add([CAT])
    assert session.document.inputs == (CAT,)
    assert "not saved" in session.error


def test_version_1_opens_whole(work):
    (work / "tabs" / "tab").mkdir(parents=True)
    stored = Path(__file__).parents[1] / "released" / "work-1.json"
    shutil.copy(stored, work / "tabs" / "tab" / "background.abc.json")
    document = Session(TASKS["background"], "tab").document
    assert (document.name, document.inputs, document.place) == ("abc", (Path("clip.mp4"),), 1)
    assert document.steps[0].files == {"transforms": Path("transforms.json")}
    assert (document.step.settings.start, document.step.strokes[0].span) == (1.5, (40, 60))
    assert (document.truth, document.clean.inputs) == (Path("empty.png"), (Path("clean.mp4"),))


def test_each_export_to_a_folder_gets_a_new_one_and_outlasts_its_session(tmp_path):
    session = with_upload("tab", "cat.png")
    job = session.fit()
    assert job.wait(120)
    for _ in range(2):
        exports.start(session.document, job.value, tmp_path)
    session.rest()
    for export in exports.exports_of(session.document):
        assert export.job.wait(120)
        assert export.job.value["inputs"] == ["cat.png"]
    written = sorted(path.parent.name for path in tmp_path.glob("*/restored.png"))
    assert written == ["cat-inpaint", "cat-inpaint-2"]
