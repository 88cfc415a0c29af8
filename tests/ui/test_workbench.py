import html
import io
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
import streamlit as st
from running import toy_added
from starlette.requests import Request
from streamlit.testing.v1 import AppTest

from restoration.engine.recipe import recipe_to_text
from restoration.engine.request import Step
from restoration.ui import browser_tabs
from restoration.ui.inputs import drop_zone, path_box
from restoration.ui.routes import ROUTES, result_address
from restoration.ui.session import Session
from tests.ui.toy import TOY

PATIENCE = 30
IMAGE = np.random.default_rng(0).integers(0, 200, (20, 30, 3), dtype=np.uint8)
PNG = cv2.imencode(".png", IMAGE[..., ::-1])[1].tobytes()


class State(dict):
    __getattr__ = dict.__getitem__


def session_in(page):
    return page.session_state.tab_state.sessions[TOY.name]


def settled(page):
    assert session_in(page.run()).fit().wait(PATIENCE)
    assert not page.run().exception
    return page


def unfolded(page, title):
    page.session_state[f"fold-{title}"] = True
    return page.run()


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


def notices(page):
    return [part.proto.body for part in page.get("html") if "notice" in part.proto.body]


@pytest.fixture
def page(work):
    page = AppTest.from_string("from tests.ui.toy import main; main()", default_timeout=PATIENCE)
    page.run().file_uploader[0].upload("10.png", PNG).upload("2.png", PNG)
    with toy_added():
        yield settled(page)


def test_each_kind_of_widget_reaches_the_fit_and_can_be_unset(page):
    assert session_in(page).run.result.names == ["2.png", "10.png"]
    page.slider[0].set_value(7)
    page.text_input[0].set_value("3")
    page.selectbox[0].set_value(1)
    page.text_input[1].set_value("1/4, 2")
    wanted = TOY.settings(lift=7, rank=3, keep=1, times=(0.25, 2))
    assert session_in(settled(page)).run.request.last.settings == wanted
    page.text_input[0].set_value("")
    page.selectbox[0].set_value("")
    page.text_input[1].set_value(" ")
    assert session_in(settled(page)).run.request.last.settings == TOY.settings(lift=7)


def test_files_that_the_browser_reports_twice_are_added_once(monkeypatch, work):
    upload = io.BytesIO(PNG)
    upload.name, upload.file_id = "a.png", "1"

    def report_twice(label, key, on_change, **details):
        st.session_state[key] = [upload]
        on_change()
        on_change()

    monkeypatch.setattr(st, "session_state", State(tab_state=SimpleNamespace(token="tab")))
    monkeypatch.setattr(st, "file_uploader", report_twice)
    session = Session(TOY, "tab")
    drop_zone(session)
    assert [path.name for path in session.document.inputs] == ["a.png"]


def test_a_mistyped_setting_is_quoted_as_text(page):
    page.text_input[1].set_value("<i>")
    [notice] = notices(settled(page))
    assert html.escape("'<i>' is not a positive number") in notice
    assert page.text_input[1].value == ""  # it shows what is in use


def test_a_fault_in_the_program_is_a_sentence_and_the_old_result_stays(page, caplog):
    old = session_in(page).run
    unfolded(page, "Advanced").toggle[0].set_value(True)
    [notice] = notices(settled(page))
    assert "ZeroDivisionError" in notice
    assert "secret" not in notice
    assert "secret" in caplog.text
    assert session_in(page).run is old


def test_a_recipe_and_a_side_file_reach_the_widgets_and_the_fit(page):
    recipe = recipe_to_text([Step(TOY, TOY.settings(lift=9, rank=2))])
    labelled(unfolded(page, "Recipe").file_uploader, "Load a recipe").upload(
        "r.json", recipe.encode()
    )
    labelled(page.file_uploader, "Mask").upload("m.png", PNG)
    request = session_in(settled(page)).run.request.last
    assert (page.slider[0].value, page.text_input[0].value, request.settings.lift) == (9, "2", 9)
    assert request.files["mask"].read_bytes() == PNG
    labelled(page.button, "Remove").click()
    assert session_in(settled(page)).run.request.last.files == {}


def test_windows_are_served_exactly_and_only_within_the_result(page):
    token = result_address(session_in(page).run.result).rpartition("/")[2]

    def fetch(token=token, **changes):
        query = {"layer": "input", "frame": 1, "left": 5, "top": 2, "width": 25, "height": 9}
        text = "&".join(f"{k}={v}" for k, v in (query | {"step": 1, "exact": 1} | changes).items())
        scope = {"type": "http", "query_string": text.encode(), "path_params": {"token": token}}
        return ROUTES[0].endpoint(Request(scope))

    served = cv2.imdecode(np.frombuffer(fetch().body, np.uint8), cv2.IMREAD_COLOR_RGB)
    np.testing.assert_array_equal(served, IMAGE[2:11, 5:])
    faults = [{"token": "x"}, {"layer": "x"}, {"frame": 2}, {"width": 26}, {"step": 0}, {"top": ""}]
    assert [fetch(**fault).status_code for fault in faults] == [404] * len(faults)


def test_a_closed_tab_stops_working_and_finds_its_work_again(page, monkeypatch):
    def endless(monitor):
        while True:
            monitor.advance(0.5)

    session = session_in(page)
    upload, job = session.document.inputs[0], session.worker("slow").ask(1, endless)
    monkeypatch.setattr(browser_tabs, "GRACE_SECONDS", 0)
    browser_tabs.sweep_tabs(lambda _: True)
    assert not job.cancelled
    browser_tabs.sweep_tabs(lambda _: False)
    assert job.wait(PATIENCE)
    assert upload.exists()
    monkeypatch.setattr(browser_tabs, "KEPT_SECONDS", 0)
    browser_tabs.sweep_tabs(lambda _: False)
    again = session_in(settled(page))
    assert again is not session
    assert (again.document, upload.read_bytes()) == (session.document, PNG)


def test_a_failed_fit_is_tried_again_on_the_mended_file(page):
    first = session_in(page).document.inputs[0]
    first.write_bytes(PNG[:60])
    session_in(page).retry()
    assert "2.png" in notices(settled(page))[0]
    first.write_bytes(PNG)
    labelled(page.button, "Try again").click()
    assert notices(settled(page)) == []


@pytest.mark.parametrize(
    ("listening", "host", "offered"),
    [
        ("127.0.0.1", "localhost:8501", True),
        ("::1", "[::1]:8501", True),
        ("0.0.0.0", "localhost:8501", False),
        (None, "127.0.0.1:8501", False),
        ("127.0.0.1", "photos.example", False),
    ],
)
def test_paths_are_offered_only_on_loopback(monkeypatch, work, listening, host, offered):
    boxes = []
    monkeypatch.setattr(st, "get_option", {"server.address": listening}.get)
    monkeypatch.setattr(st, "context", SimpleNamespace(headers={"Host": host}))
    monkeypatch.setattr(st, "text_input", lambda label, **details: boxes.append(label))
    path_box(Session(TOY, "tab"))
    assert bool(boxes) == offered
