import struct
import zipfile

import numpy as np
import pytest

from restoration.base.errors import InputError
from restoration.io.clips import open_clip
from restoration.io.images import read_image


def dpx(codes, bits, order=">", orientation=0, descriptor=None):
    """A file as SMPTE 268M lays it out, with samples filled into words by method A."""
    height, width, channels = codes.shape
    if bits == 10:
        triples = codes.reshape(-1, 3).astype(np.uint32)
        words = (triples << np.uint32([22, 12, 2] if channels > 1 else [2, 12, 22])).sum(1)
        data = words.astype(f"{order}u4").tobytes()
    else:
        data = (codes << 4 * (bits == 12)).astype("u1" if bits == 8 else f"{order}u2").tobytes()
    head = bytearray(2048)
    struct.pack_into(f"{order}II8sI", head, 0, 0x53445058, 2048, b"V2.0", 2048 + len(data))
    struct.pack_into(f"{order}HHII", head, 768, orientation, 1, width, height)
    descriptor = descriptor or {1: 6, 3: 50, 4: 51}[channels]
    struct.pack_into(f"{order}4BH", head, 800, descriptor, 1, 1, bits, bits in (10, 12))
    return bytes(head) + data


def scan(bits, channels=3):
    codes = np.random.default_rng(bits).integers(0, 2**bits, (10, 24, channels))
    codes[0, 0], codes[0, 1] = 0, 2**bits - 1
    return codes


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize("bits", [8, 10, 12, 16])
def test_code_values_span_16_bits(tmp_path, bits, channels, order):
    codes = scan(bits, channels)
    (tmp_path / "a.dpx").write_bytes(dpx(codes, bits, order))
    image, info = read_image(tmp_path / "a.dpx")
    assert (image.dtype, info.channels, image.max()) == (np.uint16, channels, 65535)
    np.testing.assert_allclose(image, codes.squeeze() * 65535 / (2**bits - 1), atol=1)


@pytest.mark.parametrize(
    ("orientation", "shown"),
    [(1, np.fliplr), (2, np.flipud), (5, lambda a: np.rot90(a, -1)), (6, np.rot90)],
)
def test_a_scan_is_turned_upright(tmp_path, orientation, shown):
    (tmp_path / "a.dpx").write_bytes(dpx(scan(16), 16, orientation=orientation))
    np.testing.assert_array_equal(read_image(tmp_path / "a.dpx")[0], shown(scan(16)))


def test_folders_and_zips_of_scans_are_clips(tmp_path):
    (tmp_path / "reel").mkdir()
    with zipfile.ZipFile(tmp_path / "reel.zip", "w") as archive:
        for number in (10, 9, 11):
            content = dpx(np.full((4, 6, 3), number), 10)
            (tmp_path / "reel" / f"{number}.dpx").write_bytes(content)
            archive.writestr(f"{number}.dpx", content)
    for name in ("reel", "reel.zip"):
        assert [frame[0, 0, 0] >> 6 for frame in open_clip(tmp_path / name)] == [9, 10, 11]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (dpx(scan(10), 10)[:-100], "is damaged or cut short"),
        (dpx(scan(10), 10)[:500], "is damaged or cut short"),
        (dpx(scan(10), 10, descriptor=100), "is not a grey or RGB DPX"),
    ],
    ids=["pixels", "header", "YCbCr"],
)
def test_what_cannot_be_read_is_named(tmp_path, content, cause):
    (tmp_path / "a.dpx").write_bytes(content)
    with pytest.raises(InputError, match=f"a.dpx {cause}"):
        read_image(tmp_path / "a.dpx")
