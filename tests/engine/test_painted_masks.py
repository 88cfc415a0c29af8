import json
import shlex

import numpy as np
import pytest
from running import SPECS, TASKS

from restoration.base.errors import InputError
from restoration.cli import main
from restoration.cli.arguments import parse, request_from
from restoration.engine.command import command_line
from restoration.engine.recipe import recipe_from_text, recipe_to_text
from restoration.engine.request import Step
from restoration.io.images import read_image
from restoration.io.writing import write_picture
from restoration.media.strokes import Stroke, paint
from restoration.media.window import Window

INPAINT = TASKS["inpaint"]
MASK = np.zeros((40, 61), bool)
MASK[10:14, 20:36] = MASK[30, 60] = True


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_picture("a.png", np.random.default_rng(0).integers(0, 255, (40, 61, 3), np.uint8))
    write_picture("m.png", MASK.astype(np.uint8) * 255)
    write_picture("small.png", MASK[:20].astype(np.uint8) * 255)
    (tmp_path / "inpaint.json").write_text(recipe_to_text([Step(INPAINT, INPAINT.settings())]))
    return tmp_path


def test_a_bitmap_paints_its_pixels_in_any_window_and_can_be_erased():
    stroke = Stroke.from_mask("fill", MASK, None, "m.png")
    np.testing.assert_array_equal(paint([stroke], "fill", Window(5, 8, 56, 30)), MASK[8:38, 5:])
    halved = paint([stroke], "fill", Window(0, 0, 60, 40, 2))
    np.testing.assert_array_equal(halved, MASK[::2, :60:2])
    eraser = Stroke("fill", ((0, 0), (60, 20)), shape="rectangle", erase=True)
    assert paint([stroke, eraser], "fill", Window.whole(61, 40)).sum() == 1


def test_a_recipe_keeps_a_bitmap_and_refuses_a_false_one():
    recipe = (Step(INPAINT, INPAINT.settings(), {}, (Stroke.from_mask("fill", MASK),)),)
    text = recipe_to_text(recipe)
    assert recipe_from_text(text, "r.json") == recipe
    for fault in ({"bitmap": "abc"}, {"bitmap": 3}, {"points": [[0, 0], [5, 5]]}):
        contents = json.loads(text)
        contents["strokes"][0] |= fault
        with pytest.raises(InputError, match="stroke 1 has a bitmap"):
            recipe_from_text(json.dumps(contents), "r.json")


def test_a_painted_mask_and_then_its_report_give_the_same_pixels(folder):
    assert main(shlex.split("inpaint a.png --paint fill=m.png -o one")) == 0
    np.testing.assert_array_equal(read_image(folder / "one/mask.png")[0] > 0, MASK)
    (folder / "m.png").unlink()
    assert main(shlex.split("inpaint a.png --recipe one/report.json -o two")) == 0
    one, two = (read_image(folder / name / "restored.png")[0] for name in ("one", "two"))
    np.testing.assert_array_equal(one, two)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("inpaint a.png --paint fill=small.png", "small.png is 61×20 pixels"),
        ("inpaint a.png --paint fil=m.png", "choose from fill"),
        ("inpaint a.png --paint fill:1=m.png", "applies to all frames"),
        ("inpaint a.png --paint m.png", "BRUSH=FILE"),
        ("hdr a.png a.png --recipe inpaint.json", "is for 'inpaint', not for 'hdr'"),
        ("hdr a.png a.png --paint take=m.png", "take:0=m.png"),
    ],
)
def test_a_mask_that_does_not_fit_is_refused(folder, capsys, words, cause):
    assert main([*words.split(), "-o", "out"]) == 2
    assert cause in capsys.readouterr().err
    assert not (folder / "out").exists()


def test_flags_override_a_recipe_in_both_directions(folder):
    settings = INPAINT.settings(grow=3, impulse=True, find="dust")
    (folder / "r.json").write_text(recipe_to_text([Step(INPAINT, settings)]))
    arguments = parse(shlex.split("inpaint a.png --grow 1 --recipe r.json --no-impulse -o out"))
    assert request_from(arguments).last.settings == INPAINT.settings(grow=1, find="dust")


@pytest.mark.parametrize("task", SPECS.values(), ids=SPECS)
def test_every_command_takes_the_recipe_that_the_page_names(folder, task):
    changed = {"solver": "pcp"} if "solver" in task.settings.options() else {"codec": "ffv1"}
    (folder / "recipe.json").write_text(recipe_to_text([Step(task, task.settings(**changed))]))
    plain = request_from(parse([task.name, "a.png", "-o", "out"]))
    shown = shlex.split(command_line(plain, "out", recipe=True))
    assert request_from(parse(shown[1:])).last.settings == task.settings(**changed)
