"""A handheld bracket of a dim garage with a bright window, while a man walks past."""

from pathlib import Path

import cv2
import numpy as np
from makers import cutouts
from PIL import ExifTags, Image
from PIL.TiffImagePlugin import IFDRational
from skimage import data

from restoration.io.writing import write_picture
from restoration.media.pixels import from_float, linear_to_srgb, srgb_to_linear, to_float

SHUTTER_SPEEDS = (1000, 250, 60, 15, 4)  # per second; the middle one is the reference
MARGIN = 10  # pixels cut from each side, so that no shaken frame shows an edge
SHAKE_PIXELS, SHAKE_DEGREES = 4.0, 0.4
FULL_WELL, READ_NOISE = 6000, 3.0  # electrons
GLASS = np.s_[0:88, 186:284]  # where the door has a blind
WALK = (-20, 150, 340, 540, 740)  # where he is in each exposure


def make(folder: Path) -> None:
    """Write five JPEGs, and as the truth the light in the scene without him."""
    random = np.random.default_rng(0)
    scene, light = _garage()
    inside = np.s_[MARGIN:-MARGIN, MARGIN:-MARGIN]
    write_picture(folder / "truth.exr", scene[inside].astype(np.float32))
    reference = len(SHUTTER_SPEEDS) // 2
    for index, speed in enumerate(SHUTTER_SPEEDS):
        seen = _with_passer_by(scene, light, index)
        if index != reference:
            seen = _shaken(seen, random)
        electrons = seen[inside] * FULL_WELL * SHUTTER_SPEEDS[reference] / speed
        electrons = random.poisson(electrons) + random.normal(0, READ_NOISE, electrons.shape)
        image = from_float(linear_to_srgb(electrons / FULL_WELL), np.uint8)
        Image.fromarray(image).save(
            folder / "inputs" / f"garage-{index}.jpg", quality=92, subsampling=0, exif=_exif(speed)
        )


def _garage() -> tuple[np.ndarray, np.ndarray]:
    """The scene's radiance, and the light that falls on each part of it."""
    surfaces = srgb_to_linear(to_float(data.stereo_motorcycle()[0])) + 0.004
    rows, columns = np.indices(surfaces.shape[:2])
    # Sun comes through the open front at the lower right, and dies away toward the back.
    sun = np.exp(-(((columns - 600) / 300) ** 2) - ((rows - 450) / 210) ** 2)
    stops = -3.4 + 6.4 * sun
    light = np.exp2(stops)[..., None] * (1 + (sun[..., None] - 0.4) * np.array([0.1, 0, -0.14]))
    scene = surfaces * light

    height, width = scene[GLASS].shape[:2]
    outside = srgb_to_linear(to_float(data.rocket()[20:410, 105:540]))
    view = 22 * cv2.resize(outside, (width, height), interpolation=cv2.INTER_AREA)
    view[:, width // 3 - 1 : width // 3 + 2] = view[height // 2 - 1 : height // 2 + 2] = 0.03
    scene[GLASS] = np.minimum(view, 14)

    # Six bits of mantissa are finer than the noise, and make the truth's file small.
    mantissa, exponent = np.frexp(scene)
    return np.ldexp(np.round(mantissa * 64) / 64, exponent), light


def _with_passer_by(scene: np.ndarray, light: np.ndarray, index: int) -> np.ndarray:
    floor = scene.shape[0] + 25 + 5 * (-1) ** index
    man = cutouts.placed(cutouts.cameraman(), scene.shape, WALK[index], floor, 0.85, index - 2)
    return cutouts.over(scene, cv2.blur(man, (1 + index, 1)), light + 0.6)


def _shaken(scene: np.ndarray, random: np.random.Generator) -> np.ndarray:
    height, width = scene.shape[:2]
    turn = random.uniform(-SHAKE_DEGREES, SHAKE_DEGREES)
    motion = cv2.getRotationMatrix2D((width / 2, height / 2), turn, 1)
    motion[:, 2] += random.uniform(-SHAKE_PIXELS, SHAKE_PIXELS, 2)
    # Interpolating logarithms keeps the window's edge from ringing into negative light.
    logarithms = np.log(scene).astype(np.float32)
    return np.exp(cv2.warpAffine(logarithms, motion, (width, height), flags=cv2.INTER_CUBIC))


def _exif(speed: int) -> Image.Exif:
    exif = Image.Exif()
    tags = exif.get_ifd(ExifTags.IFD.Exif)
    tags[ExifTags.Base.ExposureTime] = IFDRational(1, speed)
    tags[ExifTags.Base.FNumber] = IFDRational(56, 10)
    tags[ExifTags.Base.ISOSpeedRatings] = 200
    return exif
