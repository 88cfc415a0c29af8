import cv2
import imagecodecs
import numpy as np
import pytest
from PIL import Image
from PIL.ExifTags import Base
from PIL.PngImagePlugin import putchunk
from scenes import photograph

from restoration.base.errors import InputError
from restoration.io.images import read_image
from restoration.io.writing import write_picture
from restoration.media.clip import FrameInfo


def noise(shape, dtype):
    return np.random.default_rng(0).integers(0, np.iinfo(dtype).max, shape, dtype, endpoint=True)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("shape", [(9, 7, 2), (9, 7, 4), (50_000, 1, 2)])
def test_alpha_keeps_its_depth_profile_tags_and_pixel_aspect(tmp_path, shape, dtype):
    image, exif = noise(shape, dtype), Image.Exif()
    exif[Base.Make] = "Maker"
    profile = imagecodecs.cms_profile("adobergb" if shape[2] == 4 else "gray", gamma=2.2)
    like = FrameInfo("a", 7, 9, 3, dtype, icc_profile=profile, exif=exif.tobytes(), pixel_aspect=2)
    write_picture(tmp_path / "a.png", image, like=like)
    np.testing.assert_array_equal(read_image(tmp_path / "a.png")[0], image, strict=True)
    with Image.open(tmp_path / "a.png") as file:
        assert (file.info["icc_profile"], file.getexif()[Base.Make]) == (profile, "Maker")
        assert file.info["aspect"] == (10_000, 20_000)


def test_tags_after_the_pixels_turn_the_image(tmp_path):
    image, exif = noise((4, 6), np.uint8), Image.Exif()
    exif[Base.Orientation] = 6
    content = imagecodecs.png_encode(image)
    with (tmp_path / "a.png").open("wb") as file:
        file.write(content[:-12])
        putchunk(file, b"eXIf", exif.tobytes()[6:])
        putchunk(file, b"IEND")
    np.testing.assert_array_equal(read_image(tmp_path / "a.png")[0], np.rot90(image, -1))


def test_files_are_small(tmp_path):
    photo = np.uint8(photograph(size=(600, 400)) * 255)
    mask = cv2.line(np.zeros((2000, 3000), np.uint8), (0, 0), (2000, 1500), 255, 20)
    for image, most in ((photo, 1.1 * len(cv2.imencode(".png", photo)[1])), (mask, 30_000)):
        write_picture(tmp_path / "a.png", image)
        assert (tmp_path / "a.png").stat().st_size < most


def test_a_changed_byte_is_noticed(tmp_path):
    content = bytearray(imagecodecs.png_encode(noise((300, 300), np.uint8)))
    content[5000] ^= 1
    (tmp_path / "a.png").write_bytes(content)
    with pytest.raises(InputError, match=r"a\.png is damaged"):
        read_image(tmp_path / "a.png")
