"""Seeded properties of the parsers and the formats. ``FUZZ_EXAMPLES=1000`` makes it a long run."""

import contextlib
import json
import os
import zipfile

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from running import TASKS
from scenes import photograph

from restoration.base.errors import InputError
from restoration.engine.recipe import recipe_from_text
from restoration.io.clips import open_clip
from restoration.io.cubes.opening import open_cube
from restoration.io.documents import read_json
from restoration.io.images import read_image
from restoration.io.lights import read_intensities, read_lights, write_lights
from restoration.io.manifest import read_manifest
from restoration.io.matrices import read_matrix, write_array
from restoration.io.video import write_video
from restoration.io.writing import write_picture
from restoration.media.clip import ArrayClip
from restoration.media.pixels import to_float, to_rgb
from restoration.steps.align.transforms import read_transforms
from restoration.steps.context import LazyFile
from restoration.steps.hdr.settings import parse_exposures

seeded = settings(
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", 30)),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
NAMES = ["a.jpg", "b.jpg", "c.jpg", "d.jpg"]
HEADER = "ENVI\nsamples = 4\nlines = 3\nbands = 2\ndata type = 1\nwavelength = {1,\n2}\n"
STROKE = {"brush": TASKS["hdr"].brushes[0].name, "points": [[1, 2]], "radius": 3, "frame": 0}
RECIPE = {"version": 1, "task": "hdr", "settings": {"exposures": [1, 2]}, "strokes": [STROKE]}
TRANSFORMS = {"reference": 0, "size": [2, 2], "failed": [], "matrices": [np.eye(3).tolist()]}
REPORT = {"task": "hdr", "outputs": ["cube.img"], "left": []}


def lights(path):
    np.testing.assert_allclose(np.linalg.norm(read_lights(path, NAMES)[0], axis=1), np.ones(4))


def intensities(path):
    found = read_intensities(path, NAMES)[0]
    assert found.shape == (4, 3)
    assert 0 < found.min() <= found.max() < np.inf


def table(path, ratings=False):
    assert read_matrix(path, ratings=ratings).matrix.ndim == 2


def envi(path):
    path.with_suffix(".img").write_bytes(bytes(24))
    assert 0 < open_cube([path]).values.nbytes <= 24


def exposures(path):
    assert all(0 < time < np.inf for time in parse_exposures(path.read_text("utf-8", "replace")))


def recipe(path):
    (found,) = recipe_from_text(path.read_bytes(), path.name)
    assert isinstance(found.settings, TASKS["hdr"].settings)


def transforms(path):
    file = LazyFile(path.name, lambda: read_json(path))
    assert np.isfinite(read_transforms(file, ArrayClip([np.zeros((2, 2))])).matrices).all()


def manifest(path):
    assert all((path.parent / name).is_file() for name in read_manifest(path.parent).outputs)


PARSERS = [
    ("plain.txt", "0 0 1\n.6 0 .8\n0 -.6 .8\n-.8 0 .6\n", lights),
    ("dome.lp", "4\nb.jpg 0 0 1\na.jpg .6 0 .8\nc.jpg 0 -.6 .8\nd.jpg -.8 0 .6\n", lights),
    ("titled.csv", "z,y,x,n\n1,0,0,a\n1,0,1,b\n1,1,0,c\n1,1,1,d\n", lights),
    ("powers.txt", "1\n1.5\n2\n3\n", intensities),
    ("matrix.csv", "a;b;c\n1,5;2;3\n4;;6\n", table),
    ("ratings.csv", "user,item,rating\nu,i,4\nv,i,2\n", lambda path: table(path, True)),
    ("cube.hdr", HEADER, envi),
    ("times.txt", '1/250, 1/60 s, 2"', exposures),
    ("recipe.json", json.dumps(RECIPE), recipe),
    ("transforms.json", json.dumps(TRANSFORMS), transforms),
    ("report.json", json.dumps(REPORT), manifest),
]
PIECES = st.sampled_from(
    [*'\n\r\t ,;"#{}[]=.-/0\0²٣', "", "", "1e999", "1e200", "1e-200", "nan", "null", "9" * 5000]
) | st.text(max_size=3)
EDITS = st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 6), PIECES), max_size=5)


@pytest.mark.parametrize(("name", "valid", "check"), PARSERS, ids=[row[0] for row in PARSERS])
@seeded
@given(edits=EDITS, encoding=st.sampled_from(["utf-8", "utf-8", "utf-16", "cp1252"]))
def test_a_mistyped_file_is_read_or_refused(tmp_path, name, valid, check, edits, encoding):
    text = valid
    for place, length, piece in edits:
        at = place % (len(text) + 1)
        text = text[:at] + piece + text[at + length :]
    (tmp_path / name).write_bytes(text.encode(encoding if edits else "utf-8", "replace"))
    with contextlib.suppress(InputError) if edits else contextlib.nullcontext():
        check(tmp_path / name)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, image = tmp_path_factory.mktemp("sound"), photograph(size=(16, 12))
    for suffix in ("png", "jpg", "tif", "exr", "hdr"):
        write_picture(folder / f"a.{suffix}", image)
    write_picture(folder / "large.png", np.zeros((256, 256), np.uint16))
    write_video(folder / "a", ArrayClip([image] * 3))
    with zipfile.ZipFile(folder / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(folder / "a.jpg", "a.jpg")
    return folder


@pytest.mark.filterwarnings("ignore:::PIL.TiffImagePlugin")
@pytest.mark.parametrize("name", "a.png large.png a.jpg a.tif a.exr a.hdr a.mp4 a.zip".split())
@seeded
@given(st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 255)), min_size=1, max_size=3))
def test_a_damaged_file_is_read_as_described_or_refused(files, tmp_path, name, changes):
    content = bytearray((files / name).read_bytes())
    for place, value in changes:
        content[place % len(content)] = value
    (tmp_path / name).write_bytes(content)
    with contextlib.suppress(InputError):
        frames = open_clip(tmp_path / name)
        for image, info in zip(frames, frames.infos, strict=True):
            assert (image.shape[:2], image.dtype) == ((info.height, info.width), info.dtype)


def images(dtype, elements=None):
    shapes = st.tuples(st.integers(1, 12), st.integers(1, 12), st.integers(1, 4))
    whole = arrays(dtype, shapes, elements=elements)
    return whole.map(lambda array: array[..., 0] if array.shape[2] == 1 else array)


INTEGERS = images(np.uint8) | images(np.uint16)
LIGHT = images(np.float32, st.floats(2**-10, 2**20, width=32))


@seeded
@given(st.tuples(st.just("png"), INTEGERS) | st.tuples(st.just("tif"), INTEGERS | LIGHT))
def test_lossless_formats_give_the_image_back(tmp_path, case):
    suffix, image = case
    write_picture(tmp_path / f"a.{suffix}", image)
    np.testing.assert_array_equal(read_image(tmp_path / f"a.{suffix}")[0], image, strict=True)


@seeded
@given(LIGHT)
def test_light_comes_back_to_each_formats_precision(tmp_path, image):
    write_picture(tmp_path / "a.exr", image)
    np.testing.assert_allclose(read_image(tmp_path / "a.exr")[0], image, rtol=2**-10)
    write_picture(tmp_path / "a.hdr", image)
    wanted = to_rgb(image)
    error = np.abs(read_image(tmp_path / "a.hdr")[0] - wanted)
    assert (error <= wanted.max(2, keepdims=True) / 127).all()


@seeded
@given(st.integers(1, 40), st.integers(1, 40), arrays(np.uint8, 3))
def test_lossy_formats_keep_a_colour_at_any_size(tmp_path, height, width, colour):
    image = np.full((height, width, 3), colour)
    write_picture(tmp_path / "a.jpg", image)
    write_video(tmp_path / "a", ArrayClip([image] * 2))
    for name in ("a.jpg", "a.mp4"):
        found = to_float(open_clip(tmp_path / name)[0])[:height, :width]
        np.testing.assert_allclose(found, to_float(image), atol=0.02)


@seeded
@given(
    arrays(float, st.tuples(st.integers(2, 5), st.integers(2, 5))),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), (" ", ".")]),
)
def test_matrices_come_back(tmp_path, matrix, marks):
    matrix[0, 0], matrix[0, 1] = 0.5, 0.25
    lines = (marks[0].join(repr(v).replace(".", marks[1]) for v in row) for row in matrix.tolist())
    (tmp_path / "m.csv").write_text("\n".join(lines))
    write_array(tmp_path / "m.npy", matrix)
    for name in ("m.csv", "m.npy"):
        np.testing.assert_array_equal(read_matrix(tmp_path / name).matrix, matrix)


@seeded
@given(
    st.lists(st.text("ab 1.#%é,", min_size=1, max_size=5), min_size=4, max_size=4),
    arrays(float, (4, 3), elements=st.floats(0.1, 1)),
)
def test_lights_come_back_whatever_the_images_are_called(tmp_path, stems, directions):
    names = [f"{stem}.jpg" for stem in stems]
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    write_lights(tmp_path / "l.lp", names, directions)
    np.testing.assert_allclose(read_lights(tmp_path / "l.lp", names)[0], directions, atol=1e-5)


@pytest.mark.parametrize("kind", ["npy", "tif", "mat", "bsq", "bil", "bip"])
@seeded
@given(arrays(st.sampled_from(["i2", "f4"]), st.tuples(*[st.integers(2, 6)] * 3)))
def test_cubes_come_back(tmp_path, kind, cube):
    import scipy.io
    import tifffile

    path, blank = tmp_path / f"in.{kind}", np.zeros_like(cube)
    if kind == "npy":
        np.save(path, blank)
    elif kind == "tif":
        tifffile.imwrite(path, blank, photometric="minisblack", planarconfig="contig")
    elif kind == "mat":
        scipy.io.savemat(path, {"cube": blank})
    else:
        blank.tofile(path)
        fields = "lines = {}\nsamples = {}\nbands = {}\n".format(*cube.shape)
        fields += f"data type = {cube.itemsize}\ninterleave = {kind}\nbyte order = 1"
        path.with_suffix(".hdr").write_text(f"ENVI\n{fields}")
    open_cube([path]).write(tmp_path / "out", cube)
    np.testing.assert_array_equal(open_cube([tmp_path / f"out.{kind}"]).values, cube)
