"""What other programs put in their files is read rightly, and comes back out."""

import io
import json
import struct
import zipfile

import av
import imagecodecs
import numpy as np
import OpenEXR
import pytest
import scipy.io
import tifffile
from PIL import Image
from PIL.ExifTags import IFD, Base

from restoration import InputError, read_frames, write_picture
from restoration.cli import main
from restoration.io.cubes.opening import open_cube
from restoration.io.listing import list_sources, natural_key
from restoration.media.clip import FrameInfo
from restoration.media.colour import to_screen
from restoration.media.derived import turned_alike
from restoration.media.tags import from_codes
from restoration.media.warps import shift, warp

RGB = np.random.default_rng(0).integers(0, 256, (24, 32, 3), np.uint8)
XMP = b'<x:xmpmeta><d tiff:Orientation="6"><title>Harbour</title></d></x:xmpmeta>'
IPTC = b"\x1c\x02\x19\x00\x08shipyard"


def again(source, target):
    clip = read_frames(source)
    write_picture(target, clip[0], like=clip.infos[0])
    return read_frames(target)


@pytest.mark.parametrize("suffix", ["tif", "jpg", "png"])
def test_credits_resolution_and_catalogue_survive(tmp_path, suffix):
    tags = [(33432, "s", 0, "© José 東京".encode(), True), (700, 1, len(XMP), XMP, True)]
    tags += [(33723, 7, len(IPTC), IPTC, True)]
    tifffile.imwrite(tmp_path / "a.tif", RGB, resolution=(600, 300), extratags=tags)
    dpi, xmp, iptc = again(tmp_path / "a.tif", tmp_path / f"b.{suffix}").infos[0].catalogue
    assert dpi == pytest.approx((600, 300), abs=0.1)
    assert (xmp, iptc) == (XMP.replace(b"6", b"1"), IPTC * (suffix != "png"))
    with Image.open(tmp_path / f"b.{suffix}") as image:
        assert image.getexif()[Base.Copyright].encode("latin-1").decode() == "© José 東京"
        assert Base.ImageDescription not in image.getexif()  # tifffile's own, of the shape


def test_exif_tags_in_a_tiff_have_their_standard_types(tmp_path):
    exif = Image.Exif()
    exif[IFD.Exif] = {Base.ExposureBiasValue: 0.5, Base.SceneType: b"\1"}
    Image.fromarray(RGB).save(tmp_path / "a.jpg", exif=exif)
    again(tmp_path / "a.jpg", tmp_path / "b.tif")
    content = (tmp_path / "b.tif").read_bytes()
    assert struct.pack("<HH", Base.ExposureBiasValue, 10) in content
    assert struct.pack("<HH", Base.SceneType, 7) in content


@pytest.mark.parametrize("suffix", ["tif", "jpg", "png"])
def test_colour_tags_are_stated_in_a_still(tmp_path, suffix):
    flat = np.full((16, 16, 3), (200, 90, 70), np.uint8)
    like = FrameInfo("a", 16, 16, 3, flat.dtype, encoding=from_codes(12, 13))
    write_picture(tmp_path / f"b.{suffix}", flat, like=like)
    clip = read_frames(tmp_path / f"b.{suffix}")
    np.testing.assert_allclose(to_screen(clip[0], clip.infos[0])[8, 8] * 1.0, (215, 82, 62), atol=4)


@pytest.mark.parametrize("dtype", ["i2", "i4", "u4"])
def test_counts_keep_their_type_and_values(tmp_path, dtype):
    counts = (RGB[..., 0].astype(int) * 100 - 400 * (dtype != "u4")).astype(dtype)
    tifffile.imwrite(tmp_path / "a.tif", counts)
    again(tmp_path / "a.tif", tmp_path / "b.tif")
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "b.tif"), counts, strict=True)


def test_resampling_makes_no_negative_count():
    spot = np.zeros((9, 9), np.float32)
    spot[4, 4] = 100
    assert warp(spot, shift(0.5, 0.5), spot.shape).min() == 0
    assert warp(spot - 1, shift(0.5, 0.5), spot.shape).min() < -1


@pytest.mark.parametrize(("dtype", "gamma"), [("u2", 1.0), ("f4", 2.2)])
def test_a_deep_files_profile_says_whether_it_is_linear(tmp_path, dtype, gamma):
    profile = imagecodecs.cms_profile("gray", gamma=gamma)
    tifffile.imwrite(tmp_path / "a.tif", np.ones((4, 5), dtype), iccprofile=profile)
    assert read_frames(tmp_path / "a.tif").infos[0].linear == (gamma == 1)


def test_deep_jpeg_2000_keeps_its_white(tmp_path):
    deep = RGB.astype(np.uint16) * 257
    (tmp_path / "a.jp2").write_bytes(imagecodecs.jpeg2k_encode(deep, codecformat="jp2"))
    np.testing.assert_array_equal(read_frames(tmp_path / "a.jp2")[0], deep, strict=True)


def test_an_infrared_channel_is_no_alpha(tmp_path):
    samples = np.dstack([RGB, RGB[..., 0]])
    tifffile.imwrite(tmp_path / "a.tif", samples, photometric="rgb", extrasamples=["unspecified"])
    np.testing.assert_array_equal(read_frames(tmp_path / "a.tif")[0], RGB)


@pytest.mark.parametrize("extras", [["unspecified"], ["unassalpha", "unspecified"]])
@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ("inpaint a.tif --mask mask.png --format tif", None),
        ("inpaint a.tif --mask mask.png", "restored.png cannot hold the extra channel of a.tif"),
        ("align a.tif a.tif", "The extra channel of a.tif is not in the results"),
    ],
)
def test_an_infrared_channel_is_kept_or_its_loss_told(
    tmp_path, monkeypatch, extras, words, warning
):
    monkeypatch.chdir(tmp_path)
    samples = np.dstack([RGB, 0 * RGB[..., 1] + 255, RGB[::-1, :, 0]]).astype(np.uint16) * 257
    samples = samples[..., [0, 1, 2, *range(-len(extras), 0)]]
    options = {"photometric": "rgb", "extrasamples": extras, "extratags": [(274, "H", 1, 3)]}
    tifffile.imwrite("a.tif", samples, **options)
    write_picture("mask.png", np.pad(np.full((2, 2), 255, np.uint8), ((11, 11), (15, 15))))
    assert main([*words.split(), "-o", "out"]) == 0
    report = json.loads((tmp_path / "out/report.json").read_text())
    said = [each for each in report["warnings"] if "extra" in each]
    assert [each.startswith(warning) for each in said] == [True] * bool(warning)
    if not warning:
        with tifffile.TiffFile("out/restored.tif") as file:
            kinds = map(tifffile.EXTRASAMPLE, file.pages[0].extrasamples)
            assert [kind.name.lower() for kind in kinds] == extras
            np.testing.assert_array_equal(file.asarray()[..., -1], samples[::-1, ::-1, -1])


def test_exr_alpha_is_premultiplied(tmp_path):
    straight = np.full((4, 4, 4), (0.5, 1, 0.25, 0.5), np.float32)
    write_picture(tmp_path / "a.exr", straight)
    stored = OpenEXR.File(str(tmp_path / "a.exr")).channels()["RGBA"].pixels
    assert stored[0, 0].tolist() == [0.25, 0.5, 0.125, 0.5]
    np.testing.assert_array_equal(read_frames(tmp_path / "a.exr")[0], straight)


def test_an_imagej_stack_with_one_directory_has_all_its_frames(tmp_path):
    stack = np.moveaxis(RGB, 2, 0).repeat(2, 0).astype(np.uint16)
    tifffile.imwrite(
        tmp_path / "a.tif", stack, imagej=True, truncate=True, metadata={"axes": "TYX"}
    )
    np.testing.assert_array_equal(list(read_frames(tmp_path / "a.tif")), stack)


def test_a_numbered_twin_follows_its_namesake():
    names = ["2.jpg", "2 (1).jpg", "2 (2).jpg", "10.jpg"]
    assert sorted(sorted(names), key=natural_key) == names


def test_a_mask_among_the_frames_is_no_frame(tmp_path):
    for name in ("1.png", "2.png", "object.png"):
        write_picture(tmp_path / name, RGB)
    found = list_sources([tmp_path], [tmp_path / "object.png"])
    assert [source.name for source in found] == ["1.png", "2.png"]


def test_stray_orientation_tags_are_overruled(tmp_path):
    for number, tag in enumerate((1, 6, 1, 3)):
        exif = Image.Exif()
        exif[Base.Orientation] = tag
        Image.fromarray(RGB).save(tmp_path / f"{number}.png", exif=exif)
    np.testing.assert_array_equal(list(turned_alike(read_frames(tmp_path))), [RGB] * 4)


def encode(path, codec, options, size=(64, 48), container=None):
    with av.open(str(path), "w", format=container) as file:
        stream = file.add_stream(codec, 25, options)
        stream.width, stream.height = size
        for level in range(40, 220, 6 if size[0] < 1000 else 180):
            image = np.full((*size[::-1], 3), (level, 180, 60), np.uint8)
            file.mux(stream.encode(av.VideoFrame.from_ndarray(image, "rgb24")))
        file.mux(stream.encode())
    return path


@pytest.mark.parametrize(
    ("name", "codec", "options"),
    [
        ("a.m2ts", "libx264", {"g": "8"}),
        ("a.ts", "mpeg2video", {"g": "8", "bf": "2"}),
        ("a.mpg", "mpeg2video", {"bf": "2"}),
        ("a.wmv", "wmv2", {"g": "8"}),
        ("a.mxf", "mpeg2video", {"g": "8"}),
        ("a.m2v", "mpeg2video", {"g": "8", "bf": "2"}),
        ("a.ogv", "libvpx", {"g": "8"}),
        ("a.ivf", "libvpx", {"g": "8"}),
        ("a.nut", "ffv1", {}),
        ("a.y4m", "rawvideo", {}),
        ("a.dv", "dvvideo", {}),
        ("a.flv", "libx264", {"g": "8"}),
        ("a.mp4", "libx264", {"x264-params": "keyint=8:intra-refresh=1:bframes=0"}),
    ],
)
def test_videos_open_and_seek(tmp_path, name, codec, options):
    path = encode(tmp_path / name, codec, options, (720, 576) if name == "a.dv" else (64, 48))
    frames = list(read_frames(path))
    np.testing.assert_allclose([float(f[20, 20, 0]) for f in frames], range(40, 220, 6), atol=7)
    for index in (9, 17, 29):
        np.testing.assert_array_equal(read_frames(path)[index], frames[index])


def test_a_video_opens_in_a_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(encode(tmp_path / "a.wmv", "wmv2", {}), "card/a.wmv")
    assert len(read_frames(tmp_path / "a.zip")) == 30


def test_untagged_hd_is_bt709(tmp_path):
    """The encoder used BT.601, so a reading as BT.709 shows a darker green."""
    small = read_frames(encode(tmp_path / "a.mp4", "libx264", {}))[0]
    large = read_frames(encode(tmp_path / "b.mp4", "libx264", {}, (1280, 720)))[0]
    assert (abs(small[9, 9, 1] - 180.0) < 3, abs(large[9, 9, 1] - 162.0) < 4) == (True, True)


@pytest.mark.parametrize(("code", "method"), [(34661, "JBIG"), (12345, "method 12345")])
@pytest.mark.parametrize("read", [read_frames, open_cube])
def test_a_tiff_that_we_cannot_unpack_is_not_called_damaged(tmp_path, read, code, method):
    tifffile.imwrite(tmp_path / "a.tif", RGB)
    with tifffile.TiffFile(tmp_path / "a.tif", mode="r+b") as file:
        file.pages[0].tags["Compression"].overwrite(code)
    with pytest.raises(InputError, match=rf"^a\.tif is a TIFF compressed with {method},"):
        read([tmp_path / "a.tif"])


def test_a_zip_that_we_cannot_unpack_is_not_called_damaged(tmp_path):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("a.png", b"x")
    content = bytearray(packed.getvalue())
    content[content.index(b"PK\1\2") + 10] = 9
    (tmp_path / "a.zip").write_bytes(content)
    with pytest.raises(InputError, match="packed with deflate64"):
        read_frames(tmp_path / "a.zip")


def envi(folder, values, fields):
    (folder / "a.hyspex").write_bytes(values.astype("<f4").tobytes())
    head = "ENVI\nsamples = 5\nlines = 4\nbands = 3\ndata type = 4\n"
    (folder / "a.hdr").write_text(head + fields)
    return open_cube([folder / "a.hdr"])


def test_envi_bad_bands_braces_and_an_undeclared_border(tmp_path):
    values = np.ones((4, 5, 3))
    values[0, 0] = -9999
    cube = envi(tmp_path, values, "interleave = bip\nwavelength =\n{\n1, 2,\n3}\nbbl = {1, 0, 1}")
    assert (cube.wavelengths, cube.bad_bands, cube.no_data) == ((1, 2, 3), (1,), -9999)
    assert "-9999 in its corners" in cube.notes[0]
    assert "states no interleave" in envi(tmp_path, values, "").notes[0]


@pytest.mark.parametrize("compressed", [False, True])
def test_a_mat_files_other_variables_pass_through_as_bytes(tmp_path, compressed):
    variables = {"a": {"gain": 200.0}, "cube": np.ones((4, 5, 3), np.float32), "z": "text"}
    scipy.io.savemat(tmp_path / "a.mat", variables, do_compression=compressed)
    cube = open_cube([tmp_path / "a.mat"])
    cube.write(tmp_path / "b", cube.values * 2)
    before, after = ((tmp_path / name).read_bytes() for name in ("a.mat", "b.mat"))
    assert (after[:170], after[-40:]) == (before[:170], before[-40:])
    found = scipy.io.loadmat(tmp_path / "b.mat")["cube"]
    np.testing.assert_array_equal(found, variables["cube"] * 2, strict=True)
