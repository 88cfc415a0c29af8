import random
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from running import TASKS

from restoration.base.errors import InputError
from restoration.engine.masks import mask_in_use
from restoration.engine.recipe import recipe_from_text, recipe_to_text
from restoration.engine.samples import app_folder, sample_of
from restoration.io.writing import write_picture
from restoration.media.strokes import Stroke
from restoration.ui.document import new_token
from restoration.ui.routes import thumbnail_address
from restoration.ui.session import Session
from restoration.ui.viewer import take_actions

pytestmark = pytest.mark.usefixtures("work")
PHOTO = np.random.default_rng(0).integers(0, 256, (20, 30, 3), dtype=np.uint8)
LOCK = (-6, -9, -2, 0.5, 2)


@pytest.fixture(scope="module")
def shelf(tmp_path_factory):
    """Files, each with the names of the frames that it holds."""
    folder = tmp_path_factory.mktemp("shelf")
    files = {folder / f"{name}.png": [name] for name in "abcdef"}
    for path in files:
        write_picture(path, PHOTO)
    with zipfile.ZipFile(folder / "z.zip", "w") as archive:
        for name in "xy":
            archive.write(folder / "a.png", f"{name}.png")
    return files | {folder / "z.zip": ["x", "y"]}


def paint(session, brush, mark, scene=None, **where):
    stroke = {"brush": brush, "points": [[mark, 1]], **where}
    action = {"kind": "paint", "stroke": stroke, "scene": scene or session.document.scene}
    take_actions(session, [action | {"id": new_token()}])


def by_name(document, shelf):
    """What a document says, in the terms of the plain model: frames have names, not places."""
    frames = [name for path in document.inputs for name in shelf.get(path, ["sample"])]
    settings, marks = document.step.settings, set()
    for stroke in document.step.strokes:
        first, last = stroke.span or (stroke.frame, stroke.frame)
        marks |= {(stroke.points[0][0], name) for name in frames[first : last + 1]}
    keep = getattr(settings, "keep", None)
    chosen = getattr(settings, "left_out", () if keep is None else [keep])
    files = None if document.is_sample else list(document.inputs)
    return {"files": files, "marks": marks, "chosen": {frames[at] for at in chosen}}


@pytest.mark.parametrize("task", ["hdr", "background", "photometric"])
@pytest.mark.parametrize("seed", range(8))
def test_random_actions_agree_with_a_plain_model(shelf, task, seed):
    dice, spec = random.Random(seed), TASKS[task]
    session, empty = Session(spec, "tab"), {"files": [], "marks": set(), "chosen": set()}
    model, past, future, scenes = empty, [], [], []
    for turn in range(70):
        files, before = model["files"] or [], session.document
        frames = [name for path in files for name in shelf[path]]
        kinds = ["add"] * 8 + ["sample", "again", "undo", "undo", "redo", "restart"]
        kind = dice.choice(kinds + ["arrange", "paint", "late", "choose"] * 3 * bool(files))
        scenes.append(before.scene)
        if kind == "add":
            new = dice.sample(list(shelf), 1)
            session.add(new)
            kept = model if model["files"] else empty
            changed = kept | {"files": list(dict.fromkeys(files + new))}
        elif kind == "arrange":
            order = dice.sample(files, dice.randint(max(len(files) - 1, 0), len(files)))
            session.do("arrange", lambda document, order=order: document.arranged(order))
            left = {name for path in order for name in shelf[path]}
            marks = {mark for mark in model["marks"] if mark[1] in left}
            changed = {"files": order, "marks": marks, "chosen": model["chosen"] & left}
        elif kind in ("paint", "late") and task != "photometric":
            first, last = sorted(dice.choices(range(len(frames)), k=2))
            scene = dice.choice(scenes) if kind == "late" else before.scene
            if task == "hdr":
                paint(session, "take", turn, scene, frame=(last := first))
            else:
                paint(session, "ignore", turn, scene, span=[first, last])
            new = {(turn, name) for name in frames[first : last + 1] if scene == before.scene}
            assert bool(new) != bool(session.error)
            changed = model | {"marks": model["marks"] | new}
        elif kind == "choose" and task != "background":
            at = dice.randrange(len(frames))
            session.change(**{"keep": at} if task == "hdr" else {"leave_out": str(at)})
            changed = model | {"chosen": {frames[at]}}
        elif kind in ("sample", "again"):
            session.load_sample() if kind == "sample" else session.start_again()
            changed = empty | {"files": None if kind == "sample" else []}
        elif kind in ("undo", "redo"):
            getattr(session, kind)()
            source, target = (past, future) if kind == "undo" else (future, past)
            if source:
                target.append(model)
                model = source.pop()
        elif kind == "restart" and before.inputs:
            session, past, future = Session(spec, "tab"), [], []
            assert session.document == before
        if kind not in ("undo", "redo") and session.document != before:
            past, future, model = [*past, model], [], changed
        elif kind in ("add", "arrange", "sample", "again"):
            assert changed == model
        assert by_name(session.document, shelf) == model, (turn, kind)


def test_numbers_for_each_frame_and_ranges_follow_but_a_tone_lock_does_not(shelf):
    paths = list(shelf)[:5]
    hdr, background = Session(TASKS["hdr"], "tab"), Session(TASKS["background"], "tab")
    for session in (hdr, background):
        session.add(paths)
    hdr.change(exposures=(1, 2, 3, 4, 5), tone_lock=LOCK)
    hdr.do("move", lambda document: document.arranged(paths[::-1]))
    assert (hdr.settings.exposures, hdr.settings.tone_lock) == ((5, 4, 3, 2, 1), LOCK)
    background.change(start=1, end=3)
    background.do("remove", lambda document: document.arranged(paths[2:]))
    assert (background.settings.start, background.settings.end) == (0, 1)


@pytest.mark.parametrize(
    ("task", "personal", "general"),
    [
        ("hdr", {"keep": 4, "exposures": "1,2,3,4,5"}, {"contrast": 1.5, "tone_lock": LOCK}),
        ("background", {"start": 1, "end": 2, "step": 3}, {"shadows": True}),
        ("inpaint", {"find": "text", "colour": "1,2,3", "impulse": True}, {"format": "tif"}),
        ("photometric", {"linear": True, "leave_out": "1", "sphere": "1,2,3"}, {"repair": 2}),
    ],
)
def test_what_spoke_of_one_input_is_not_carried_to_the_next(shelf, task, personal, general):
    spec = TASKS[task]
    session = Session(spec, "tab")
    session.load_sample()
    session.change(**personal, **general)
    paint(session, spec.brushes[-1].name, 1, frame=0)
    painted = session.document
    session.add(list(shelf)[:1])
    assert (session.document.truth, session.document.step.strokes) == (None, ())
    assert (session.settings, session.document.step.files) == (spec.settings(**general), {})
    session.undo()
    assert session.document == painted


def test_the_sample_of_a_clip_comes_with_its_own_mask_and_truth():
    session = Session(TASKS["inpaint"], "tab")
    session.load_sample(clip=True)
    document = session.document
    paths = *document.inputs, document.step.files["mask"], document.truth
    assert [path.relative_to(app_folder() / "samples").as_posix() for path in paths] == [
        "removal/inputs/garage.mp4",
        "removal/mask.png",
        "removal/truth.mp4",
    ]


def test_a_repeated_message_is_taken_once_and_in_order():
    session = Session(TASKS["inpaint"], "tab")
    session.load_sample()
    base = {"scene": session.document.scene, "kind": "paint"}
    sent = [
        base | {"id": str(x), "stroke": {"brush": "fill", "points": [[x, 1]]}} for x in range(4)
    ]
    sent[2]["kind"] = "undo"
    for part in (sent[:1], sent[:3], sent[:3], sent[1:]):
        take_actions(session, part)
    assert [stroke.points[0][0] for stroke in session.document.step.strokes] == [0, 3]


def fitted(session):
    job = session.fit()
    assert job.wait(120)
    return job.value


def test_a_recipes_stroke_keeps_its_moment_when_the_range_changes():
    session = Session(TASKS["background"], "tab")
    session.load_sample()
    session.change(start=1, step=10)
    session.do("recipe", lambda d: d.with_strokes(Stroke("background", ((9, 9),), 3, frame=2)))
    number = fitted(session).result.input.numbers[2]
    session.change(start=None)
    [step] = recipe_from_text(recipe_to_text(session.document.steps).encode(), "recipe.json")
    assert [(stroke.frame, stroke.span) for stroke in step.strokes] == [(None, (number, number))]


def test_the_mask_in_use_has_the_proposal_without_what_was_erased():
    spec = TASKS["inpaint"]
    session = Session(spec, "tab")
    session.add(sample_of(spec).inputs)
    session.change(find="text", colour=(255, 130, 20))
    proposed = mask_in_use(fitted(session), spec.brushes[0], None)
    eraser = Stroke("fill", ((0, 0), (359, 999)), shape="rectangle", erase=True)
    session.do("erase", lambda document: document.with_strokes(eraser))
    corrected = mask_in_use(fitted(session), spec.brushes[0], None)
    assert proposed[:, :360].any()
    assert corrected.any()
    np.testing.assert_array_equal(corrected, proposed & (np.arange(proposed.shape[1]) >= 360))


def test_steps_are_added_shown_and_removed_each_with_its_own_settings():
    session = Session(TASKS["background"], "tab")
    session.load_sample()
    session.change(shadows=True)
    session.do("add", lambda document: document.inserted(TASKS["inpaint"], 1))
    session.do("on", lambda document: document.with_step(on="plate"))
    session.do("add", lambda document: document.inserted(TASKS["align"], 0))
    assert [step.spec.name for step in session.document.request.steps] == ["align"]
    session.do("show", lambda document: replace(document, place=1))
    assert session.settings.shadows
    session.do("remove", lambda document: document.without_step())
    assert [(s.spec.name, s.on) for s in session.document.steps] == [("align", ""), ("inpaint", "")]


def test_a_recipe_for_another_page_changes_nothing(tmp_path):
    session, other = Session(TASKS["hdr"], "tab"), Session(TASKS["align"], "tab")
    (tmp_path / "r.json").write_text(recipe_to_text(other.document.steps))
    with pytest.raises(InputError, match="for Align"):
        session.add([tmp_path / "r.json"])
    assert not session.past


OF_CLIPS = "track", "follow", "start", "end", "codec"
TUNING = "max_iterations", "tolerance", "regularisation"


@pytest.mark.parametrize(
    ("task", "files", "unused"),
    [
        ("align", {"transforms": app_folder()}, {"model", "reference", "focus", "ignore"}),
        (
            "inpaint",
            {},
            {"sensitivity", "polarity", "width", "colour", "solver", "rank", *OF_CLIPS, *TUNING},
        ),
        ("photometric", {"lights": app_folder()}, {"concave", *TUNING}),
    ],
)
def test_controls_that_do_nothing_are_known(task, files, unused):
    session = Session(TASKS[task], "tab")
    session.do("give", lambda document: document.with_step(files=files))
    assert session.unused() == unused


@pytest.mark.parametrize("task", TASKS.values(), ids=TASKS)
def test_every_task_has_a_page_and_a_sample_with_its_truth(task):
    sample = sample_of(task)
    assert (app_folder() / "pages" / f"{task.name}.py").is_file()
    assert sample.inputs
    assert sample.truth.exists()


def test_a_token_is_fit_for_the_key_of_a_component():
    assert all(new_token().isalnum() for _ in range(200))


def test_a_mask_goes_to_the_step_on_show(tmp_path):
    session = Session(TASKS["align"], "tab")
    session.load_sample()
    session.do("add", lambda document: document.inserted(TASKS["inpaint"], 1))
    write_picture(tmp_path / "mask.png", np.eye(9, dtype=np.uint8) * 255)
    session.add([tmp_path / "mask.png"])
    assert [list(step.files) for step in session.document.steps] == [[], ["mask"]]


def test_the_preview_of_a_cube_follows_its_band_axis(tmp_path):
    np.save(tmp_path / "cube.npy", np.random.default_rng(0).random((12, 20, 30)))
    session = Session(TASKS["hyperspectral"], "tab")
    session.add([tmp_path / "cube.npy"])
    thumbnails = set()
    for axis, shape in (("last", (12, 20)), ("first", (20, 30))):
        settings = session.spec.settings(band_axis=axis)
        session.do("choose", lambda document, new=settings: document.with_step(settings=new))
        preview = next(filter(None, (session.input_preview() for _ in range(100))))
        assert preview.whole.shape == shape
        thumbnails.add(thumbnail_address(session, session.document.inputs[0]))
    assert len(thumbnails) == 2
