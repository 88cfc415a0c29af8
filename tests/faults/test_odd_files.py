"""Each kind of picture file goes through each task, and gives what a plain PNG gives."""

import imagecodecs
import numpy as np
import pytest
import tifffile
from commands import IMAGE_COMMANDS, assert_finishes
from PIL import Image
from scenes import photograph
from sensors import write_dng

from restoration.io.images import read_image
from restoration.io.writing import write_picture
from restoration.media.pixels import from_float, srgb_to_linear, to_float, to_rgb

PROFILE = imagecodecs.cms_profile("adobergb")
RESULTS = {
    "hdr": "tonemapped.jpg",
    "background": "background.png",
    "photometric": "frames/0000.png",
    "align": "aligned/0000.*",
    "inpaint": "restored.*",
}


def pillow(mode, kind, **options):
    def save(path, image):
        Image.fromarray(from_float(image, np.uint8)).convert(mode).save(path, kind, **options)

    return save


def planar(path, image):
    planes = from_float(image, np.uint16).transpose(2, 0, 1)
    tifffile.imwrite(path, planes, photometric="rgb", planarconfig="separate", byteorder=">")


PLAIN, GREY = pillow("RGB", "PNG"), pillow("L", "PNG")
# The way to save the first picture, and the others. Every file is called .JPG, rightly or not.
KINDS = {
    "grey": (GREY, GREY),
    "grey first": (GREY, PLAIN),
    "colour first": (PLAIN, GREY),
    "deep first": (planar, PLAIN),
    "shallow first": (PLAIN, planar),
    "alpha first": (pillow("RGBA", "PNG"), PLAIN),
    "alpha later": (PLAIN, pillow("LA", "PNG")),
    "grey with alpha": (pillow("LA", "PNG"),) * 2,
    "inks": (pillow("CMYK", "JPEG", quality=95),) * 2,
    "palette": (pillow("P", "PNG"), pillow("P", "GIF")),
    "wide gamut": (pillow("RGB", "JPEG", quality=95, icc_profile=PROFILE),) * 2,
    "float": (lambda path, p: tifffile.imwrite(path, srgb_to_linear(p), photometric="rgb"),) * 2,
    "raw": (lambda path, image: write_dng(path, srgb_to_linear(image)),) * 2,
}


def result(folder, command, first, others):
    folder.mkdir()
    paths = [folder / f"größe 写真 {index}.JPG" for index in range(4)]
    for index, path in enumerate(paths):
        gain = 0.6 + 0.13 * index if command == "hdr" else 1
        (others if index else first)(path, np.float32(gain) * photograph(size=(96, 64)))
    (folder / "lights.txt").write_text("1 1 4\n1 -1 4\n-1 1 4\n-1 -1 4\n")
    side = ["--lights", folder / "lights.txt"] * (command == "photometric")
    assert_finishes(folder, command, [*paths, *side])
    return read_image(next((folder / "out").glob(RESULTS[command])))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("command", IMAGE_COMMANDS)
def test_the_result_shows_the_scene(tmp_path, command, kind):
    image, info = result(tmp_path / "odd", command, *KINDS[kind])
    found = to_float(to_rgb(image))[..., 1]
    assert np.corrcoef(found.ravel(), photograph(size=(96, 64))[..., 1].ravel())[0, 1] > 0.8
    if kind == "wide gamut":
        assert info.icc_profile == PROFILE
    if kind == "deep first" and command != "hdr":
        assert info.dtype == np.uint16
    if kind == "grey with alpha" and command != "hdr":
        assert info.channels == 2


@pytest.mark.parametrize("command", ["hdr", "background", "align"])
def test_ten_bit_video(tmp_path, command):
    import av

    with av.open(str(tmp_path / "a.mov"), "w") as container:
        stream = container.add_stream("libx264", 25)
        codec = stream.codec_context
        codec.width, codec.height, codec.pix_fmt = 96, 64, "yuv420p10le"
        for gain in (0.5, 0.7, 1.0):
            image = from_float(np.float32(gain) * photograph(size=(96, 64)), np.uint8)
            container.mux(stream.encode(av.VideoFrame.from_ndarray(image, format="rgb24")))
        container.mux(stream.encode())
    assert_finishes(tmp_path, command, [tmp_path / "a.mov"])
    info = read_image(next((tmp_path / "out").glob(RESULTS[command])))[1]
    assert info.dtype == (np.uint8 if command == "hdr" else np.uint16)


@pytest.mark.parametrize("command", ["background", "align", "photometric", "hdr"])
def test_linear_light_mixed_with_developed_images(tmp_path, command):
    write_picture(tmp_path / "0.exr", srgb_to_linear(photograph(size=(96, 64))))
    for index in (1, 2, 3):
        write_picture(tmp_path / f"{index}.png", photograph(size=(96, 64)))
    refusal = "0.exr is a RAW or linear file" * (command in ("photometric", "hdr"))
    assert_finishes(tmp_path, command, sorted(tmp_path.iterdir()), refusal)
