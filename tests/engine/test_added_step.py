"""One new folder of steps is all that a task needs."""

import json
import sys

import numpy as np
import pytest
from running import toy_added
from streamlit.testing.v1 import AppTest

import restoration
from restoration.cli import main
from restoration.io.images import read_image

NOISE = np.random.default_rng(0).integers(0, 100, (20, 30, 3), dtype=np.uint8)


@pytest.fixture(autouse=True)
def toy(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, lift in (("a/1", 0), ("a/2", 20), ("b/1", 40), ("b/2", 60)):
        restoration.write_picture(f"in/{name}.png", NOISE + lift)
    with toy_added() as spec:
        yield spec


def test_it_gets_a_command():
    assert main("toy in/a --lift 5 -o out".split()) == 0
    np.testing.assert_array_equal(read_image("out/result.png")[0], NOISE + 15)


def test_it_gets_a_batch():
    assert main("batch toy in -o out".split()) == 0
    np.testing.assert_array_equal(read_image("out/b/result.png")[0], NOISE + 50)


def test_it_chains_both_ways(tmp_path):
    steps = ["--then", "align --model translation", "--then", "toy --lift 1"]
    assert main(["chain", "in/a", *steps, "--then", "inpaint --on negative", "-o", "out"]) == 0
    np.testing.assert_allclose(read_image("out/restored.png")[0], 244 - NOISE.astype(int), atol=2)
    report = json.loads((tmp_path / "out" / "report.json").read_text())
    assert [step["task"] for step in report["steps"]] == ["align", "toy", "inpaint"]


def test_it_gets_a_page(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # AppTest replaces it
    page = AppTest.from_string("from restoration.ui.shell import main; main()", default_timeout=60)
    page.run().button(key="open-toy").click().run()
    assert page.header[0].value == "Toy"
    page._page_hash = page.session_state.pages["toy"]._script_hash  # a browser stays there itself
    for name in ("1.png", "2.png"):
        page.file_uploader[0].upload(name, (tmp_path / "in" / "a" / name).read_bytes())
    assert page.run().slider[0].label == "Lift"
    job = page.session_state.tab_state.sessions["toy"].fit()
    assert job.wait(60)
    np.testing.assert_array_equal(job.value.result.clip()[0], NOISE + 10)
