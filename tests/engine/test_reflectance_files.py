"""The files for RTI viewers, read back as those programs read them."""

import numpy as np
import pytest

from restoration import write_picture
from restoration.cli import main
from restoration.io.images import read_image
from restoration.io.lights import read_lights, write_lights
from restoration.steps.photometric.lights import direction

LIGHTS = np.array([direction(137.5 * k, 30 + 2.5 * k) for k in range(20)])
Y, X = np.indices((40, 50))
NORMALS = np.dstack([np.sin(X / 6) / 4, (Y - 10) / 100, np.ones(X.shape)])
PAINT = np.dstack([0.3 + X / 150, 0.3 + Y / 120, np.full(X.shape, 0.3)])
SHOTS = np.uint8(255 * PAINT * (NORMALS @ LIGHTS.T).transpose(2, 0, 1)[..., None])
NAMES = [f"Find 12_{k}.tif" for k in range(20)]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rti")
    for name, shot in zip(NAMES, SHOTS, strict=True):
        write_picture(folder / name, shot)
    write_lights(folder / "dirs.lp", NAMES, LIGHTS)
    flags = ["--lights", folder / "dirs.lp", "--no-refine", "--outputs", "ptm,rti,named"]
    words = ["photometric", folder, *flags, "--leave-out", "3", "-o", folder / "out"]
    assert main(list(map(str, words))) == 0
    return folder / "out"


def test_a_ptm_shows_the_photographs(out):
    *header, data = (out / "surface.ptm").read_bytes().split(b"\n", 6)
    assert header[:4] == [b"PTM_1.2", b"PTM_FORMAT_RGB", b"50", b"40"]
    scales, biases = (np.array(line.split(), float) for line in header[4:])
    terms = (np.frombuffer(data, np.uint8).reshape(3, 40, 50, 6) - biases) * scales
    for (u, v, _), shot in zip(LIGHTS, SHOTS, strict=True):
        shown = (terms @ [u * u, v * v, u * v, u, v, 1]).transpose(1, 2, 0)[::-1]
        assert np.abs(shown - shot).mean() < 3


def test_an_rti_file_shows_the_photographs(out):
    *header, data = (out / "surface.rti").read_bytes().split(b"\r\n", 4)
    assert header == [b"#HSH1.2", b"3", b"50 40 3", b"9 2 1"]
    scales, biases = np.frombuffer(data[:72], "<f4").reshape(2, 9)
    terms = np.frombuffer(data[72:], np.uint8).reshape(40, 50, 3, 9) / 255 * scales + biases
    for (x, y, z), shot in zip(LIGHTS, SHOTS, strict=True):
        s, t = np.sqrt(z / (1 + z)), 2 * z - 1
        shapes = [1, x * s, t, y * s, (y * y - x * x) * s * s, x * t * s, 6 * z * z - 6 * z + 1]
        shapes += [y * t * s, -2 * x * y * s * s]
        basis = np.sqrt(np.array([0.5, 6, 1.5, 6, 30, 30, 2.5, 30, 30]) / np.pi) * shapes
        assert np.abs(255 * terms @ basis - shot).mean() < 2


def test_named_frames_fit_their_light_file(out):
    names = [name.replace(".tif", ".png") for name in NAMES if name != NAMES[3]][::-1]
    assert {path.name for path in (out / "named").iterdir()} == {*names, "lights.lp"}
    directions, warnings = read_lights(out / "named" / "lights.lp", names)
    np.testing.assert_allclose(directions, np.delete(LIGHTS, 3, 0)[::-1], atol=1e-5)
    assert not warnings
    assert np.abs(read_image(out / "named" / names[0])[0].astype(int) - SHOTS[-1]).mean() < 2
