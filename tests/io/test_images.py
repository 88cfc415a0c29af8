import io
import struct
import zlib

import imagecodecs
import numpy as np
import OpenEXR
import pillow_heif
import pytest
import tifffile
from PIL import Image, ImageOps
from PIL.ExifTags import IFD, Base
from PIL.TiffImagePlugin import IFDRational
from sensors import write_dng
from skimage import data

from restoration.base.errors import InputError
from restoration.io.images import read_image
from restoration.io.writing import write_picture
from restoration.media.orientation import orient

PHOTO = np.ascontiguousarray(data.chelsea()[100:148, 150:214])
PROFILE = imagecodecs.cms_profile("adobergb")


def tags(orientation=1, f_number=8):
    exif = Image.Exif()
    exif[Base.Orientation], exif[Base.Make] = orientation, "Maker"
    exif.get_ifd(IFD.Exif).update(
        {
            Base.ExposureTime: IFDRational(1, 60),
            Base.FNumber: IFDRational(f_number),
            Base.ISOSpeedRatings: 400,
            Base.DateTimeOriginal: "1970:01:02 00:00:00",
            Base.SubsecTimeOriginal: "25",
        }
    )
    exif.get_ifd(IFD.GPSInfo)[1] = "N"
    return exif


def error(found, wanted):
    assert found.shape == wanted.shape
    return np.abs(found.astype(float) - wanted).mean()


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP", "TIFF"])
def test_images_are_upright_whatever_their_name(tmp_path, kind, orientation):
    path, stored = tmp_path / "Été 写真.dat", Image.fromarray(PHOTO)
    options = {} if kind == "TIFF" else {"quality": 98}
    stored.save(path, kind, exif=tags(orientation).tobytes(), **options)
    stored.getexif()[Base.Orientation] = orientation
    pixels, info = read_image(path)
    assert error(pixels, np.asarray(ImageOps.exif_transpose(stored))) < 3
    assert (info.height, info.width, info.orientation) == (*pixels.shape[:2], orientation)
    assert (info.exposure_time, info.f_number, info.iso) == (1 / 60, 8, 400)
    assert info.taken == 86400.25


def test_manual_lens_has_no_aperture(tmp_path):
    Image.fromarray(PHOTO).save(tmp_path / "a.jpg", exif=tags(f_number=0))
    assert read_image(tmp_path / "a.jpg")[1].f_number is None


def test_broken_tags_do_not_spoil_a_image(tmp_path):
    Image.fromarray(PHOTO).save(tmp_path / "a.jpg", exif=b"Exif\0\0nonsense", quality=98)
    assert error(read_image(tmp_path / "a.jpg")[0], PHOTO) < 3


@pytest.mark.parametrize("orientation", range(1, 9))
def test_heic_is_turned_once(tmp_path, orientation):
    heif = pillow_heif.from_bytes("RGB", (64, 48), PHOTO.tobytes())
    heif.save(tmp_path / "a.heic", quality=95, exif=tags(orientation).tobytes())
    pixels, info = read_image(tmp_path / "a.heic")
    assert error(pixels, orient(PHOTO, orientation)) < 4
    assert (info.exposure_time, info.orientation) == (1 / 60, orientation)


def test_heic_keeps_ten_bits(tmp_path):
    deep = PHOTO.astype(np.uint16) * 257
    pillow_heif.from_bytes("RGB;16", (64, 48), deep.tobytes()).save(tmp_path / "a.heic", quality=95)
    assert error(read_image(tmp_path / "a.heic")[0], deep) < 4 * 257


@pytest.mark.parametrize(
    ("mode", "suffix"),
    [("P", "png"), ("P", "tif"), ("P", "gif"), ("P", "bmp"), ("CMYK", "tif"), ("CMYK", "jpg")],
)
def test_palettes_and_inks_become_rgb(tmp_path, mode, suffix):
    stored = Image.fromarray(PHOTO).convert(mode)
    stored.save(tmp_path / f"a.{suffix}", **({"quality": 100} if suffix == "jpg" else {}))
    assert error(read_image(tmp_path / f"a.{suffix}")[0], np.asarray(stored.convert("RGB"))) < 1


@pytest.mark.parametrize("suffix", ["png", "tif", "bmp"])
def test_one_bit_is_black_and_white(tmp_path, suffix):
    mask = PHOTO[..., 0] > 128
    Image.fromarray(mask).save(tmp_path / f"a.{suffix}")
    assert error(read_image(tmp_path / f"a.{suffix}")[0], mask * 255) == 0


DEEP = PHOTO.astype(np.uint16) * 255 + 3


@pytest.mark.parametrize(
    ("stored", "options", "wanted"),
    [
        (np.moveaxis(DEEP, 2, 0), {"photometric": "rgb", "planarconfig": "separate"}, DEEP),
        (DEEP, {"byteorder": ">", "compression": "lzw", "predictor": True}, DEEP),
        (DEEP[..., 0], {"photometric": "miniswhite"}, 65535 - DEEP[..., 0]),
        (DEEP / 2.0**16, {"photometric": "rgb"}, DEEP / 2.0**16),
    ],
)
def test_tiff_layouts(tmp_path, stored, options, wanted):
    tifffile.imwrite(tmp_path / "a.tif", stored, **options)
    assert error(read_image(tmp_path / "a.tif")[0], wanted) == 0


def test_raw_is_linear_balanced_and_unclipped(tmp_path):
    light = np.repeat([0.1, 0.4, 50], 32)[None, :, None] * np.ones((64, 1, 3))
    write_dng(tmp_path / "misnamed.tif", light)
    pixels, info = read_image(tmp_path / "misnamed.tif")
    assert info.white == pytest.approx((1, 0.5, 0.625), abs=1e-3)
    assert pixels[32, 16] / 65535 == pytest.approx([0.05] * 3, abs=1e-3)
    assert pixels[32, 48] / 65535 == pytest.approx([0.2] * 3, abs=1e-3)
    assert pixels[32, 80] / 65535 == pytest.approx(info.white, abs=1e-3)
    assert np.reshape(info.to_srgb, (3, 3)) == pytest.approx(np.eye(3), abs=2e-3)
    assert (info.linear, info.exposure_time, info.iso) == (True, pytest.approx(1 / 250), 200)
    assert info.exif is not None


@pytest.mark.parametrize("orientation", range(2, 9))
def test_raw_is_upright(tmp_path, orientation):
    write_dng(tmp_path / "level.dng", PHOTO / 255)
    write_dng(tmp_path / "turned.dng", PHOTO / 255, orientation)
    level, turned = (read_image(tmp_path / f"{name}.dng")[0] for name in ("level", "turned"))
    assert error(turned, orient(level, orientation)) == 0


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "exr", "hdr", "dng"])
@pytest.mark.parametrize("share", [0.02, 0.6])
def test_cut_files_are_refused(tmp_path, capfd, suffix, share):
    path = tmp_path / f"cut.{suffix}"
    write_dng(path, PHOTO / 255) if suffix == "dng" else write_picture(path, PHOTO)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match=f"cut.{suffix} is damaged"):
        read_image(path)
    if suffix == "exr":
        assert capfd.readouterr() == ("", "")


def test_tiled_exr(tmp_path):
    values = (PHOTO / 256).astype(np.float16)
    header = {"type": OpenEXR.tiledimage, "tiles": OpenEXR.TileDescription()}
    OpenEXR.File(header, {"RGB": values}).write(str(tmp_path / "a.exr"))
    assert error(read_image(tmp_path / "a.exr")[0], values) == 0


def test_a_thumbnail_does_not_hide_that_a_jpeg_is_cut(tmp_path):
    whole = io.BytesIO()
    Image.fromarray(PHOTO).save(whole, "JPEG", comment=b"\xff\xd8\xff\xda\xff\xd9", quality=98)
    (tmp_path / "cut.jpg").write_bytes(whole.getvalue()[:-500])
    with pytest.raises(InputError, match="cut short"):
        read_image(tmp_path / "cut.jpg")


def test_size_is_refused_from_the_header(tmp_path):
    small = imagecodecs.png_encode(PHOTO)
    header = b"IHDR" + struct.pack(">II", 10**5, 10**5) + small[24:29]
    content = small[:12] + header + struct.pack(">I", zlib.crc32(header)) + small[33:]
    (tmp_path / "huge.png").write_bytes(content)
    with pytest.raises(InputError, match=r"huge\.png is larger than the limit"):
        read_image(tmp_path / "huge.png")


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "does not exist"), (b"", "is empty"), (b"text", "not a picture")]
)
def test_what_is_no_image_is_named(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "a.jpg").write_bytes(content)
    with pytest.raises(InputError, match=f"a.jpg.* {cause}"):
        read_image(tmp_path / "a.jpg")


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif"])
def test_outputs_inherit_profile_and_tags_but_not_the_turn(tmp_path, suffix):
    Image.fromarray(PHOTO).save(tmp_path / "in.jpg", exif=tags(6), icc_profile=PROFILE)
    pixels, like = read_image(tmp_path / "in.jpg")
    write_picture(tmp_path / f"out.{suffix}", pixels, like=like)
    with Image.open(tmp_path / f"out.{suffix}") as image:
        exif = image.getexif()
        assert (image.size, exif.get(Base.Orientation, 1)) == ((48, 64), 1)
        assert (image.info["icc_profile"], exif[Base.Make]) == (PROFILE, "Maker")
        assert exif.get_ifd(IFD.Exif)[Base.ExposureTime] == IFDRational(1, 60)
        assert exif.get_ifd(IFD.GPSInfo)[1] == "N"
    write_picture(tmp_path / f"grey.{suffix}", pixels[..., 0], like=like)
    assert read_image(tmp_path / f"grey.{suffix}")[1].icc_profile is None
