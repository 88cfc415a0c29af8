"""Profiles and colour tags on screen, against LittleCMS and the standards' own figures."""

import io
import struct
from dataclasses import replace

import av
import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image, ImageCms
from PIL.PngImagePlugin import PngInfo

from restoration.io.clips import open_clip
from restoration.io.images import read_image
from restoration.io.writing import write_picture
from restoration.media.colour import to_screen, used_range
from restoration.media.pixels import linear_to_srgb, to_depth

CODES = np.random.default_rng(0).integers(0, 256, (48, 64, 3), np.uint8)
D65, D50 = (0.3127, 0.329), (0.3457, 0.3585)
P3 = (0.68, 0.32, 0.265, 0.69, 0.15, 0.06)
BT2020 = (0.708, 0.292, 0.17, 0.797, 0.131, 0.046)
ROMM = (0.7347, 0.2653, 0.1596, 0.8404, 0.0366, 0.0001)
SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def matrix_profile(white, primaries, gamma):
    corners = np.c_[np.reshape(primaries, (3, 2)), np.ones(3)].ravel().tolist()
    return imagecodecs.cms_profile("rgb", whitepoint=[*white, 1], primaries=corners, gamma=gamma)


def table_profile():
    """A scanner's kind of profile: an 8-bit table from RGB to Lab that no matrix describes."""
    red, green, blue = np.indices((5, 5, 5)) / 4
    lab = [60 * red + 150 * green + 45 * blue, 128 + 60 * (red - green), 128 + 50 * (green - blue)]
    ramps, unit = bytes(range(256)) * 3, (np.eye(3) * 65536).astype(">i4").tobytes()
    table = np.stack(lab, -1).astype(np.uint8).tobytes()
    tag = b"mft1\0\0\0\0\3\3\5\0" + unit + ramps + table + ramps
    head = struct.pack(">I4xI", 144 + len(tag), 0x02100000) + b"scnrRGB Lab " + SRGB[24:128]
    return head + struct.pack(">I4sII", 1, b"A2B0", 144, len(tag)) + tag


PROFILES = {
    "adobe": imagecodecs.cms_profile("adobergb"),
    "p3": matrix_profile(D65, P3, 2.2),
    "prophoto": matrix_profile(D50, ROMM, 1.8),
    "linear": matrix_profile(D65, BT2020, 1.0),
    "grey": imagecodecs.cms_profile("gray", gamma=1.8),
    "table": table_profile(),
}


def little_cms(codes, profile):
    image, exact = Image.fromarray(codes), ImageCms.Flags.NOOPTIMIZE
    ends = io.BytesIO(profile), io.BytesIO(SRGB)
    return np.array(ImageCms.profileToProfile(image, *ends, outputMode="RGB", flags=exact))


def with_srgb_curve(codes, white, primaries):
    """By way of 16 linear bits, since a made profile can only have a plain gamma."""
    values = codes / 255
    light = np.where(values <= 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)
    profile = matrix_profile(white, primaries, 1.0)
    spaces = {"colorspace": "rgb", "outcolorspace": "rgb"}
    return imagecodecs.cms_transform(np.float32(light), profile, SRGB, **spaces).clip(0, 1) * 255


def shown(path):
    image, info = read_image(path)
    return to_screen(image, info, used_range(image, info))


def error(found, expected):
    return np.abs(found.astype(float) - expected).max()


def png(path, codes=CODES, profile=None, **chunks):
    extra = PngInfo()
    for name, content in chunks.items():
        extra.add(name.encode(), content)
    Image.fromarray(codes).save(path / "a.png", pnginfo=extra, icc_profile=profile)
    return path / "a.png"


def fixed(*numbers):
    return np.rint(np.multiply(numbers, 100_000)).astype(">u4").tobytes()


def video(path, codes, primaries, transfer):
    tags = {"color_primaries": primaries, "color_trc": transfer}
    with av.open(str(path / "a.mkv"), "w") as file:
        height, width = codes.shape[:2]
        stream = file.add_stream("ffv1", 25, width=width, height=height, **tags)
        stream.pix_fmt = "gbrp16le" if codes.itemsize == 2 else "bgr0"
        frame = av.VideoFrame.from_ndarray(codes, "rgb48le" if codes.itemsize == 2 else "rgb24")
        frame = frame.reformat(format=stream.pix_fmt)
        frame.color_primaries, frame.color_trc = primaries, transfer
        file.mux(stream.encode(frame) + stream.encode())
    clip = open_clip(path / "a.mkv")
    return to_screen(clip[0], clip.infos[0], used_range(clip[0], clip.infos[0]))


@pytest.mark.parametrize("alpha", [False, True])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize("name", PROFILES)
def test_a_profile_is_applied(tmp_path, name, dtype, alpha):
    codes = CODES[..., 0] if name == "grey" else CODES
    tifffile.imwrite(
        tmp_path / "a.tif",
        to_depth(np.dstack([codes, CODES[..., 1]]) if alpha else codes, dtype),
        photometric="minisblack" if name == "grey" else "rgb",
        extrasamples=["unassalpha"] * alpha,
        iccprofile=PROFILES[name],
    )
    expected = little_cms(codes, PROFILES[name])
    assert error(np.atleast_3d(codes), expected) > 10
    difference = np.abs(shown(tmp_path / "a.tif").astype(int) - expected)
    # LittleCMS resamples a table, which rounds off the edge of the gamut.
    assert (np.quantile(difference, 0.98) if name == "table" else difference.max()) <= 1


@pytest.mark.parametrize("suffix", ["jpg", "png", "webp", "avif"])
def test_each_format_hands_over_its_profile(tmp_path, suffix):
    Image.fromarray(CODES).save(path := tmp_path / f"a.{suffix}", icc_profile=PROFILES["prophoto"])
    assert error(shown(path), little_cms(read_image(path)[0], PROFILES["prophoto"])) <= 1


@pytest.mark.parametrize(
    "content",
    [
        {},
        {"profile": SRGB},
        {"profile": b"not a profile"},
        {"profile": PROFILES["adobe"][:300]},
        {"profile": PROFILES["grey"]},
        {"profile": PROFILES["adobe"], "cICP": bytes([1, 13, 0, 1])},
        {"gAMA": fixed(0.45455), "cHRM": fixed(*D65, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)},
        {"gAMA": fixed(1), "sRGB": b"\0"},
        {"gAMA": fixed(0), "cHRM": fixed(*[0.3] * 8)},
    ],
)
def test_srgb_and_nonsense_leave_the_pixels_alone(tmp_path, content):
    image, info = read_image(png(tmp_path, **content))
    assert to_screen(image, info) is image


def test_png_chunks(tmp_path):
    old = png(tmp_path, gAMA=fixed(1 / 1.8), cHRM=fixed(*D50, *ROMM))
    assert error(shown(old), little_cms(CODES, PROFILES["prophoto"])) <= 1
    new = png(tmp_path, cICP=bytes([12, 13, 0, 1]))
    assert error(shown(new), with_srgb_curve(CODES, D65, P3)) <= 1


def test_nclx_tags(tmp_path):
    heic, avif = tmp_path / "a.heic", tmp_path / "a.avif"
    tags = {"color_primaries": 12, "transfer_characteristics": 13, "matrix_coefficients": 6}
    pillow_heif.from_pillow(Image.fromarray(CODES)).save(heic, full_range_flag=1, **tags)
    avif.write_bytes(imagecodecs.avif_encode(CODES, primaries=12, transfer=13))
    for path in (heic, avif):
        assert error(shown(path), with_srgb_curve(read_image(path)[0], D65, P3)) <= 1


@pytest.mark.parametrize(
    ("code", "white", "primaries"), [(9, D65, BT2020), (11, (0.314, 0.351), P3), (12, D65, P3)]
)
def test_wide_gamut_video(tmp_path, code, white, primaries):
    assert error(video(tmp_path, CODES, code, 1), with_srgb_curve(CODES, white, primaries)) <= 1


@pytest.mark.parametrize("code", [1, 2, 5, 6])
def test_ordinary_video_is_left_alone(tmp_path, code):
    assert np.array_equal(video(tmp_path, CODES, code, code), CODES)


@pytest.mark.parametrize(("transfer", "grey", "white"), [(16, 0.38, 0.58), (18, 0.38, 0.75)])
def test_hdr_video_has_the_reference_levels_of_bt_2408(tmp_path, transfer, grey, white):
    """A grey card is 26 cd/m² and diffuse white 203."""
    signal = np.tile(np.linspace(0, 1, 101)[:, None], (16, 1, 3))
    row = video(tmp_path, to_depth(signal, np.uint16), 9, transfer)[0].astype(int)
    assert np.ptp(row, axis=1).max() == 0
    assert (np.diff(row[:, 0]) >= 0).all()
    assert row[round(100 * grey), 0] == pytest.approx(255 * linear_to_srgb(26 / 203), abs=2)
    assert row[0, 0] == 0
    assert 230 < row[round(100 * white), 0] < 245 < row[-1, 0]


def test_a_bright_pq_colour_keeps_its_hue_and_a_dark_scene_stays_dark(tmp_path):
    # BT.2087's matrix from BT.709, and the inverse EOTF of ST 2084.
    to_2020 = [[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.088, 0.8956]]
    power = (np.dot(to_2020, [2000, 1000, 200]) / 10_000) ** 0.1593017578125
    signal = ((0.8359375 + 18.8515625 * power) / (1 + 18.6875 * power)) ** 78.84375
    orange = video(tmp_path, to_depth(np.tile(signal, (16, 16, 1)), np.uint16), 9, 16)
    assert error(orange, 255 * linear_to_srgb(np.array([1, 0.5, 0.1]))) <= 2
    assert video(tmp_path, CODES[..., [0, 0, 0]] * np.uint16(50), 9, 16).max() < 40


def test_only_what_is_dim_on_screen_is_stretched(tmp_path):
    info = read_image(png(tmp_path, profile=PROFILES["linear"]))[1]
    write_picture(tmp_path / "b.png", to_depth(CODES // 5, np.uint16), like=info)
    assert error(shown(tmp_path / "b.png"), little_cms(CODES // 5, PROFILES["linear"])) <= 1
    write_picture(tmp_path / "b.png", CODES.astype(np.uint16), like=info)
    difference = shown(tmp_path / "b.png").astype(int) - little_cms(CODES, PROFILES["linear"])
    assert np.abs(difference).mean() < 1  # the stretch clips the extremes


def test_values_said_to_be_linear_keep_only_the_primaries(tmp_path):
    image, info = read_image(png(tmp_path, profile=matrix_profile(D65, BT2020, 2.2)))
    found = to_screen(image, replace(info, linear=True))
    assert error(found, little_cms(CODES, PROFILES["linear"])) <= 1
