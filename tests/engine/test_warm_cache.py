"""After any change, a pipeline that has run before gives what a new one does."""

from dataclasses import replace

import numpy as np
import pytest
from running import TASKS, request, run

import restoration
from restoration.engine.pipeline import Pipeline
from restoration.engine.samples import sample_of
from restoration.engine.sweep import suggested_values
from restoration.media.clip import spaced
from restoration.media.filters import resize
from restoration.media.strokes import Stroke

# Values for the settings that have no range or choices to take one from.
TYPED = {
    "keep": 0,
    "reference": 1,
    "exposures": "1,4,16,64,256",
    "tone_lock": "-6,-9,-2,0.5,2",
    "start": 2,
    "end": 5,
    "step": 2,
    "sphere": "286,205,23",
    "leave_out": "1",
    "relight": "90,10",
    "colour": "200,150,120",
    "solver": "l0-bcd-f",
    "rank": 3,
    "pixel_size": 0.2,
    "dome_radius": 300,
}
# They come last, since the other method reads fewer of the settings and strokes.
OF_LOW_RANK = (
    ("max_iterations", 4),
    ("method", "low-rank"),
    ("max_iterations", 6),
    ("tolerance", 9),
)


def reduced(spec, folder):
    """The sample, small enough to be run twice for every setting."""
    sample = sample_of(spec)
    if not spec.takes_clip:
        return request(spec.name)
    clip, files = restoration.read_frames(sample.inputs), dict(sample.files)
    shape = np.divide(clip.whole.shape, 2 if "lights" in files else 4).astype(int)
    paths = [folder / f"{info.name}.png".replace(".jpg", "") for info in clip.infos]
    chosen = spaced(len(clip), 8)
    for index in chosen:
        restoration.write_picture(paths[index], resize(clip[index], shape))
    if "mask" in files:
        mask, files["mask"] = restoration.read_frames(files["mask"])[0], folder / "mask.png"
        restoration.write_picture(files["mask"], resize(mask, shape) // 128)
    return request(spec.name, [paths[index] for index in chosen], files)


def changes(asked):
    """Each request differs from the one before it in one setting or stroke."""
    options = asked.last.settings.options()
    for name in sorted(options, key=lambda name: name != "solver"):  # the default one is slower
        option = options[name]
        if option.kind != "choices" and name not in ("track", *dict(OF_LOW_RANK)):  # for clips
            now = getattr(asked.last.settings, name)
            others = [value for value in suggested_values(option) if value != now]
            asked = asked.with_settings(**{name: TYPED[name] if name in TYPED else others[0]})
            yield name, asked
    for place, brush in enumerate(asked.last.spec.brushes):
        corners = ((20 + 9 * place, 20), (60, 50))
        stroke = Stroke(brush.name, corners, 0, 1 if brush.per_frame else None, "rectangle")
        asked = replace(asked, steps=(replace(asked.last, strokes=(*asked.last.strokes, stroke)),))
        yield brush.name, asked
    for name, value in OF_LOW_RANK if "method" in asked.last.settings.options() else ():
        asked = asked.with_settings(**{name: value})
        yield name, asked


def everything(found):
    result = found.result
    views = {
        name: result.view(name, len(result.input) // 2, result.whole) for name in result.layers
    }
    return views, result.estimates, result.metrics, found.warnings


@pytest.mark.parametrize("spec", TASKS.values(), ids=TASKS)
def test_every_setting_and_brush(spec, tmp_path):
    asked, pipeline = reduced(spec, tmp_path), Pipeline()
    everything(run(asked, pipeline))
    for name, changed in changes(asked):
        warm, cold = everything(run(changed, pipeline)), everything(run(changed))
        np.testing.assert_equal(warm, cold, err_msg=name)


def test_a_side_file_that_changes_is_read_again(tmp_path):
    asked, pipeline = reduced(TASKS["inpaint"], tmp_path), Pipeline()
    assert run(asked, pipeline).result.estimates["filled_pixels"] > 1
    restoration.write_picture(tmp_path / "mask.png", np.pad(np.uint8([[1]]), ((9, 65), (9, 102))))
    assert run(asked, pipeline).result.estimates["filled_pixels"] == 1
