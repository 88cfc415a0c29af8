import numpy as np
import OpenEXR
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from restoration.base.errors import InputError
from restoration.io.images import read_image
from restoration.io.writing import write_picture

LOSSLESS = [
    ("png", "u1"),
    ("png", "u2"),
    ("tif", "u1"),
    ("tif", "u2"),
    ("tif", "f4"),
    ("exr", "f2"),
]


@pytest.mark.parametrize(("suffix", "dtype"), LOSSLESS)
@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(height=st.integers(1, 9), width=st.integers(1, 9), channels=st.integers(1, 4))
def test_what_is_written_is_read(tmp_path_factory, suffix, dtype, height, width, channels):
    white = 100 if dtype[0] == "f" else np.iinfo(dtype).max
    values = np.random.default_rng(0).uniform(0, white, (height, width, channels)).astype(dtype)
    if suffix == "exr" and channels in (2, 4):  # premultiplying by it must not round
        values[..., 0] = values[..., 0] > 50
    view = values[::-1, :, ::-1]  # some encoders ignore strides
    path = tmp_path_factory.mktemp("pictures") / "new" / f"a.{suffix}"
    write_picture(path, view)
    np.testing.assert_array_equal(np.atleast_3d(read_image(path)[0]), view)
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("scale", "stored"), [(1, np.float16), (1e6, np.float32), (1e-7, np.float32)]
)
def test_exr_is_half_only_when_the_values_fit(tmp_path, scale, stored):
    values = np.random.default_rng(0).uniform(0.1, 1, (8, 9, 3)).astype(np.float32) * scale
    write_picture(tmp_path / "a.exr", values)
    pixels = OpenEXR.File(str(tmp_path / "a.exr")).channels()["RGB"].pixels
    assert pixels.dtype == stored
    np.testing.assert_allclose(pixels, values, rtol=1e-3)


def test_radiance_keeps_colour_and_range(tmp_path):
    values = np.full((8, 16, 3), (4000, 2000, 1000), np.float32)
    write_picture(tmp_path / "a.hdr", values)
    np.testing.assert_allclose(read_image(tmp_path / "a.hdr")[0], values, atol=32)


@pytest.mark.parametrize("grey", [np.uint16(32896), np.float32(0.502)])
def test_jpeg_scales_deeper_types(tmp_path, grey):
    write_picture(tmp_path / "a.jpg", np.full((8, 8, 4), grey))
    np.testing.assert_array_equal(read_image(tmp_path / "a.jpg")[0], np.full((8, 8, 3), 128))


def test_unknown_suffix_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"a\.xyz.*\.png"):
        write_picture(tmp_path / "a.xyz", np.zeros((2, 2)))
