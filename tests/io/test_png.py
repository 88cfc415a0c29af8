import zlib

import cv2
import imagecodecs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scenes import photograph

from restoration.base.errors import InputError
from restoration.io.formats.png_kernels import deflate
from restoration.io.pictures import read_picture
from restoration.io.writing import write_picture

FILTER = imagecodecs.PNG.FILTER


def inflated(content):
    block = deflate(np.frombuffer(bytearray(content), np.uint8))
    return zlib.decompress(block.tobytes() + b"\x03\x00", wbits=-15)


def noise(shape, dtype):
    return np.random.default_rng(0).integers(0, np.iinfo(dtype).max, shape, dtype, endpoint=True)


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(st.binary(min_size=1, max_size=3), st.integers(1, 900)), min_size=1))
def test_zlib_undoes_the_encoder(runs):
    content = b"".join(piece * count for piece, count in runs)
    assert inflated(content) == content


def test_runs_of_every_length():
    for length in range(1, 8 * 260, 8):
        assert inflated(b"ab" + b"c" * length) == b"ab" + b"c" * length


def test_counts_that_would_need_too_long_a_code():
    content = np.repeat(np.arange(20, dtype=np.uint8), 2 ** np.arange(20))
    content = np.random.default_rng(0).permutation(content).tobytes()
    assert inflated(content) == content


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_libpng_reads_a_picture_of_several_blocks(tmp_path, dtype):
    picture = noise((900, 701, 4), dtype)
    picture[200:500, 100:] = 7
    write_picture(tmp_path / "a.png", picture[:, ::-1])
    found = imagecodecs.png_decode((tmp_path / "a.png").read_bytes())
    np.testing.assert_array_equal(found, picture[:, ::-1])


def test_files_are_small(tmp_path):
    photo = np.uint8(photograph(size=(600, 400)) * 255)
    mask = cv2.line(np.zeros((2000, 3000), np.uint8), (0, 0), (2000, 1500), 255, 20)
    for picture, most in ((photo, 1.1 * len(cv2.imencode(".png", photo)[1])), (mask, 30_000)):
        write_picture(tmp_path / "a.png", picture)
        assert (tmp_path / "a.png").stat().st_size < most


@pytest.mark.parametrize("kind", [FILTER.NONE, FILTER.SUB, FILTER.UP, FILTER.AVG, FILTER.PAETH])
@pytest.mark.parametrize(("shape", "dtype"), [((260, 261), np.uint8), ((260, 261, 3), np.uint16)])
def test_every_filter_is_undone(tmp_path, kind, shape, dtype):
    picture = noise(shape, dtype)
    picture[:100] %= 4  # ties in Paeth's choice
    (tmp_path / "a.png").write_bytes(imagecodecs.png_encode(picture, filter=kind, level=1))
    np.testing.assert_array_equal(read_picture(tmp_path / "a.png")[0], picture)


def test_a_changed_byte_is_noticed(tmp_path):
    content = bytearray(imagecodecs.png_encode(noise((300, 300), np.uint8)))
    content[5000] ^= 1
    (tmp_path / "a.png").write_bytes(content)
    with pytest.raises(InputError, match=r"a\.png is damaged"):
        read_picture(tmp_path / "a.png")
