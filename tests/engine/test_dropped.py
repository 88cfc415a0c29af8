import zipfile

import numpy as np
import pytest
from running import TASKS

from restoration.base.errors import InputError
from restoration.engine.dropped import recognise
from restoration.engine.paths import files_at
from restoration.engine.recipe import recipe_to_text
from restoration.engine.request import Step
from restoration.io.writing import write_picture
from restoration.ui.store import keep

PHOTO = np.random.default_rng(0).integers(0, 256, (20, 30, 3), dtype=np.uint8)
MARKS = np.pad(np.full((4, 4), 255, np.uint8), ((3, 13), (6, 20)))


def made(folder, names):
    """A name that ends in ! is black and white, and any other picture a photograph."""
    folder.mkdir(exist_ok=True)
    for name in names.split():
        path = folder / name.rstrip("!")
        if path.suffix in (".png", ".jpg") and not name.startswith("."):
            write_picture(path, MARKS if name.endswith("!") else PHOTO)
        elif name in ("recipe.json", "report.json"):
            path.write_text(recipe_to_text([Step(TASKS["hdr"], TASKS["hdr"].settings())]))
        else:
            path.write_text("{}")
    return files_at(f' "{folder}" ') if names else []


def roles(task, paths, present=()):
    found = recognise(TASKS[task], TASKS[task], paths, present, keep)
    named = [
        *(path.name for path in found.inputs),
        *(f"{role}={path.name}" for role, path in sorted(found.files.items())),
        *(f"{stroke.brush}:{stroke.frame}" for stroke in found.strokes),
        *["recipe"] * bool(found.recipe),
        *(f"-{path.name}" for path in found.strays),
    ]
    return " ".join(named)


@pytest.mark.parametrize(
    ("task", "present", "dropped", "expected"),
    [
        (
            "photometric",
            "",
            "10.png 2.png 3.png Dirs.LP mask.png notes.txt ._2.png",
            "2.png 3.png 10.png lights=Dirs.LP mask=mask.png -notes.txt",
        ),
        ("photometric", "1.png", "dome.txt", "lights=dome.txt"),
        ("photometric", "1.png", "a.lp mask.png!", "lights=a.lp mask=mask.png"),
        ("photometric", "", "gold-mask.1.jpg gold-mask.2.jpg", "gold-mask.1.jpg gold-mask.2.jpg"),
        ("inpaint", "", "photo.png photo-mask.png", "photo.png mask=photo-mask.png"),
        ("inpaint", "", "venetian-mask.jpg", "venetian-mask.jpg"),
        ("inpaint", "", "mask.png!", "mask=mask.png"),
        ("inpaint", "photo.png", "untitled.png!", "mask=untitled.png"),
        ("inpaint", "photo.png", "other.png", "other.png"),
        ("inpaint", "page1.png!", "page2.png!", "page2.png"),
        ("inpaint", "photo.png", "fill.png!", "fill:None"),
        ("hdr", "1.jpg", "take-2.png!", "take:2"),
        ("hdr", "", "1.jpg 2.jpg mask.jpg", "1.jpg 2.jpg mask.jpg"),
        ("hdr", "1.jpg", "recipe.json", "recipe"),
        ("hdr", "1.jpg", "report.json", "recipe"),
        ("hdr", "", "1.jpg 2.jpg report.json", "1.jpg 2.jpg -report.json"),
        ("align", "1.jpg", "transforms.json", "transforms=transforms.json"),
        ("background", "", "clip.mp4 .DS_Store", "clip.mp4"),
        ("background", "", "clip.mp4 cover.jpg", "clip.mp4 -cover.jpg"),
        ("hyperspectral", "", "cube.hdr cube", "cube cube.hdr"),
        ("hyperspectral", "cube.npy", "dead.png!", "mask=dead.png"),
    ],
)
def test_each_file_is_known_for_what_it_is(tmp_path, task, present, dropped, expected):
    present = made(tmp_path / "old", present)
    assert roles(task, made(tmp_path / "new", dropped), present) == expected


@pytest.mark.parametrize(
    ("dropped", "cause"),
    [("dome.lp", "not a file that"), ("x.json", "not a recipe"), ("mask.png!", "choose its brush")],
)
def test_a_file_without_a_place_is_refused_and_not_made_a_frame(tmp_path, dropped, cause):
    with pytest.raises(InputError, match=f"{dropped.rstrip('!')}.*{cause}"):
        roles("hdr", made(tmp_path / "new", dropped), made(tmp_path / "old", "1.jpg"))


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("1.png 2.png readme.txt", "all.zip"),
        ("1.png 2.png a.lp mask.png!", "1.png 2.png lights=a.lp mask=mask.png"),
    ],
)
def test_a_zip_is_unpacked_only_if_it_holds_more_than_frames(tmp_path, work, names, expected):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for path in made(tmp_path / "new", names):
            archive.write(path, f"coin/{path.name}")
    assert roles("photometric", [tmp_path / "all.zip"]) == expected


def test_a_wrong_path_is_explained(tmp_path):
    for text, cause in [("a", "not a full path"), (tmp_path / "a", "no file"), (tmp_path, "holds")]:
        with pytest.raises(InputError, match=cause):
            files_at(str(text))
