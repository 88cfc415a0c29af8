"""What a DNG asks of its reader."""

import struct

import numpy as np
import pytest
import tifffile
from sensors import write_dng

from restoration import InputError, read_frames

ROWS, COLUMNS = 48, 64
GREY = np.full((ROWS, COLUMNS, 3), 0.4)


def developed(path, light, **options):
    write_dng(path, light, **options)
    return read_frames(path)[0] / 65535


def gain_map(top, left, pitch, gains, planes=1, ends=(ROWS, COLUMNS)):
    """Two by two gains, at the corners of the image."""
    area = (top, left, *ends, 0, planes, pitch, pitch)
    parameters = struct.pack(">10I4dI4f", *area, 2, 2, 1, 1, 0, 0, 1, *gains)
    return struct.pack(">4I", 9, 0x01030000, 0, len(parameters)) + parameters


def opcodes(code, *listed):
    other = struct.pack(">4I", 99, 0x01030000, 1, 4) + bytes(4)
    content = struct.pack(">I", len(listed) + 1) + other + b"".join(listed)
    return code, 7, len(content), content


@pytest.mark.parametrize("black", [[], [(50713, "H", 2, (2, 2)), (50714, "H", 4, (256,) * 4)]])
def test_gain_maps_of_the_mosaic_take_out_each_colours_shading(tmp_path, black):
    down, across = (np.indices((ROWS, COLUMNS)) + 0.5) / [[[ROWS]], [[COLUMNS]]]
    shaded = GREY / np.dstack([1 + across, 1 + down / 2, 2 - across])
    red, green, blue = (1, 2, 1, 2), (1, 1, 1.5, 1.5), (2, 1, 2, 1)
    places = ((0, 0, red), (0, 1, green), (1, 0, green), (1, 1, blue))
    maps = opcodes(51009, *(gain_map(top, left, 2, gains) for top, left, gains in places))
    found = developed(tmp_path / "a.dng", shaded, tags=[maps, *black])
    np.testing.assert_allclose(found, developed(tmp_path / "b.dng", GREY), rtol=0.01)


@pytest.mark.parametrize("ends", [(ROWS, COLUMNS), (0, 0)])
def test_a_gain_map_of_the_developed_image_applies(tmp_path, ends):
    maps = opcodes(51022, gain_map(0, 0, 1, [2] * 4, planes=3, ends=ends))
    found = developed(tmp_path / "a.dng", GREY / 2, tags=[maps])
    np.testing.assert_allclose(found, developed(tmp_path / "b.dng", GREY), rtol=0.01)


@pytest.mark.parametrize(("orientation", "turns"), [(1, 0), (6, -1)])
@pytest.mark.parametrize("origin", [("H", 2, (6, 4)), ("2I", 2, (12, 2, 4, 1))])
def test_the_default_crop_counts_from_the_active_area(tmp_path, orientation, turns, origin):
    light = np.random.default_rng(0).uniform(0.2, 0.6, GREY.shape)
    active = (50829, "I", 4, (2, 4, ROWS, COLUMNS))
    whole = developed(tmp_path / "a.dng", light, tags=[active])
    tags = [active, (50719, *origin), (50720, "H", 2, (40, 30))]
    found = developed(tmp_path / "b.dng", light, tags=tags, orientation=orientation)
    np.testing.assert_array_equal(found, np.rot90(whole[4:34, 6:46], turns))


def test_jpeg_xl_is_named_and_not_called_damage(tmp_path):
    write_dng(tmp_path / "a.dng", GREY)
    with tifffile.TiffFile(tmp_path / "a.dng", mode="r+b") as file:
        file.pages[0].tags["Compression"].overwrite(52546)
    with pytest.raises(InputError, match=r"^a\.dng is a DNG with JPEG XL compression"):
        read_frames(tmp_path / "a.dng")
