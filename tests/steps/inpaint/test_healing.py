import json

import numpy as np
import pytest

from restoration.base.errors import InputError
from restoration.engine.recipe import recipe_from_text, recipe_to_text
from restoration.engine.request import Step
from restoration.media.pixels import from_float, to_float
from restoration.media.strokes import Stroke, paint
from restoration.media.window import Window
from restoration.steps.inpaint.api import inpaint
from restoration.steps.inpaint.spec import SPEC

ROWS, COLUMNS = np.indices((120, 200))
# A texture that repeats every 80 pixels, under light that a plain copy would get wrong.
TEXTURE = np.tile(np.random.default_rng(0).random((120, 80)), 3)[:, :200]
CLEAN = 0.2 * TEXTURE + 0.1 + COLUMNS * ROWS / 50_000
STROKE = Stroke("heal", ((130, 50), (150, 70)), 25, offset=(-80, 0))
MASK = paint([STROKE], "heal", Window.whole(200, 120))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("colour", [False, True])
def test_a_stroke_gets_its_sources_detail_in_its_own_light(dtype, colour):
    clean = from_float(np.dstack([CLEAN, CLEAN / 2, 1 - CLEAN]) if colour else CLEAN, dtype)
    image = clean.copy()
    image[MASK] = 0
    restored = inpaint(image, strokes=[STROKE])
    np.testing.assert_array_equal(restored[~MASK], clean[~MASK])
    assert np.abs(to_float(restored) - to_float(clean)).max() < 0.01


def test_the_eraser_takes_back_only_earlier_strokes():
    image = np.float32(CLEAN * ~MASK)
    eraser = Stroke("heal", ((0, 0), (199, 119)), shape="rectangle", erase=True)
    np.testing.assert_array_equal(inpaint(image, strokes=[STROKE, eraser]), image)
    assert inpaint(image, strokes=[eraser, STROKE])[MASK].min() > 0.05


@pytest.mark.parametrize("offset", [None, (-900, 4000)])
def test_a_missing_or_distant_source_still_repairs(offset):
    image = np.full((40, 40), 90, np.uint8)
    image[0, 0] = 255
    strokes = [Stroke("heal", (point,), 3, offset=offset) for point in ((0, 0), (-50, 900))]
    np.testing.assert_allclose(inpaint(image, strokes=strokes), 90, atol=1)


def test_a_recipe_keeps_the_offset_and_is_then_of_version_2():
    text = recipe_to_text([Step(SPEC, SPEC.settings(), {}, (STROKE,))])
    assert json.loads(text)["version"] == 2
    assert recipe_from_text(text.encode(), "recipe")[0].strokes == (STROKE,)
    plain = recipe_to_text([Step(SPEC, SPEC.settings(), {}, (Stroke("heal", ((1, 1),)),))])
    assert json.loads(plain)["version"] == 1
    assert "offset" not in plain


@pytest.mark.parametrize(
    ("brush", "offset"), [("fill", (1, 1)), ("heal", (1,)), ("heal", "12"), ("heal", (np.nan, 0))]
)
def test_a_wrong_offset_is_refused(brush, offset):
    with pytest.raises(InputError, match="Stroke 1 has an offset"):
        inpaint(CLEAN, strokes=[Stroke(brush, ((5, 5),), offset=offset)])
