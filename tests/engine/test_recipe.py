import json

import pytest

from restoration.base.errors import InputError
from restoration.engine.recipe import recipe_from_text, recipe_to_text
from restoration.engine.request import Step
from restoration.media.strokes import Stroke
from restoration.steps.hdr.spec import SPEC as HDR

VERSION_1 = """{"version": 1, "task": "hdr",
 "settings": {"keep": 1, "brightness": 0.5, "exposures": [0.004, 0.5], "formats": ["tiff"]},
 "strokes": [{"brush": "take", "points": [[1, 2], [3.5, 4]], "radius": 6, "frame": 0,
              "shape": "line", "erase": false}]}"""
RECIPE = Step(
    HDR,
    HDR.settings(keep=1, brightness=0.5, exposures=(0.004, 0.5), formats=("tiff",)),
    {},
    (Stroke("take", ((1, 2), (3.5, 4)), 6, 0),),
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_version_1_is_read_however_an_editor_saved_it(encoding):
    assert recipe_from_text(VERSION_1.encode(encoding), "r.json") == (RECIPE,)


@pytest.mark.parametrize("recipe", [(RECIPE,), (Step(HDR, HDR.settings()), RECIPE)])
def test_round_trip(recipe):
    assert recipe_from_text(recipe_to_text(recipe), "r.json") == recipe


def stroke(**fields):
    return {"strokes": [{"brush": "take", "points": [[0, 0]]} | fields]}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 3}, "version 3"),
        ({"task": "mend"}, "no task called 'mend'"),
        ({"version": 2, "steps": []}, "at least one"),
        ({"version": 2, "steps": [3]}, "no task called"),
        ({"settings": []}, "names with values"),
        ({"settings": {"gamma": 1}}, "no setting called 'gamma'"),
        ({"settings": {"brightness": 99}}, "at most 3"),
        ({"settings": {"formats": 3}}, "formats"),
        ({"strokes": {}}, "must be a list"),
        ({"strokes": [3]}, "stroke 1"),
        (stroke(brush="spray"), "unknown brush"),
        (stroke(points=[]), "no points"),
        (stroke(points=[[1, 2, 3]]), "x, y points"),
        (stroke(points=[[float("nan"), 0]]), "far outside"),
        (stroke(radius=-1), "radius"),
        (stroke(frame=0.5), "frame"),
        (stroke(shape="star"), "unknown shape"),
        (stroke(erase="no"), "true or false"),
    ],
)
def test_a_faulty_recipe_is_refused_by_name(change, cause):
    with pytest.raises(InputError, match=rf"^r\.json .*{cause}"):
        recipe_from_text(json.dumps(json.loads(VERSION_1) | change), "r.json")


@pytest.mark.parametrize("content", [b"", b"\xff\xd8\xff\xe0", b"[]", b"{}"])
def test_another_kind_of_file_is_refused(content):
    with pytest.raises(InputError, match=r"r\.json is not a recipe"):
        recipe_from_text(content, "r.json")
