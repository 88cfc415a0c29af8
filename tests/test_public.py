import inspect

import numpy as np
import pytest
from running import TASKS

import restoration
from restoration import Stroke


@pytest.mark.parametrize("name", sorted(set(restoration.__all__) - {"__version__"}))
def test_every_public_name_loads_and_is_documented(name):
    assert callable(getattr(restoration, name))
    assert getattr(restoration, name).__doc__


def test_other_names_are_absent():
    assert not hasattr(restoration, "open_clip")


@pytest.mark.parametrize("spec", TASKS.values(), ids=TASKS)
def test_a_function_names_every_setting_with_its_default(spec):
    names = [spec.name, *[f"{spec.name}_clip"] * spec.or_frames]
    signatures = (inspect.signature(getattr(restoration, name)) for name in names)
    parameters = [each for signature in signatures for each in signature.parameters.values()]
    defaults = {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY}
    assert defaults.items() >= (vars(spec.settings()) | {"strokes": ()}).items()
    assert all(each.kind is not each.VAR_KEYWORD for each in parameters)


def test_strokes_work_from_python_and_are_checked():
    image, mask = np.full((20, 30), 90, np.uint8), np.zeros((20, 30))
    image[5:8, 5:8], image[15, 25], mask[15, 25] = 0, 0, 0.5
    strokes = [Stroke("fill", [(6, 6)], radius=3), Stroke.from_mask("fill", mask)]
    np.testing.assert_allclose(restoration.inpaint(image, strokes=strokes), 90, atol=1)
    for stroke, cause in ((Stroke("take", [(1, 1)]), "unknown brush"), (strokes[1], "30×20")):
        with pytest.raises(restoration.InputError, match=cause):
            restoration.inpaint(image[:18], strokes=[stroke])
