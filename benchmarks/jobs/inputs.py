"""Generated inputs for each task. ``size`` is 1 for the usual amount of data."""

from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
from skimage import data

from restoration.io.video import write_video
from restoration.io.writing import write_picture
from restoration.media.clip import ArrayClip
from restoration.media.pixels import from_float, srgb_to_linear, to_float
from restoration.media.warps import shift, warp


def scene(width: int, height: int) -> np.ndarray:
    """A photograph enlarged, with the grain of another repeated over it. Float32, 0 to 1."""
    grain = to_float(data.gravel())
    grain = np.pad(grain, ((0, height), (0, width)), "symmetric")[:height, :width, None]
    return cv2.resize(to_float(data.coffee()), (width, height)) * (0.6 + 0.5 * grain)


def _sides(width: int, height: int, size: float) -> tuple[int, int]:
    return round(width * size**0.5), round(height * size**0.5)


def _with_passer(image: np.ndarray, share: float) -> np.ndarray:
    height, width = image.shape[:2]
    centre, axes = (round(width * (0.1 + 0.8 * share)), 2 * height // 3), (width // 25, height // 5)
    return cv2.ellipse(image.copy(), centre, axes, 0, 0, 360, (0.1, 0.2, 0.5), -1)


def hdr(folder: Path, size: float) -> list[str]:
    """Six handheld 16-megapixel JPEGs with a passer-by."""
    width, height = _sides(4896, 3264, size)
    light = srgb_to_linear(scene(width, height)) * np.geomspace(0.05, 8, width, dtype="f4")[:, None]
    times = [0.06, 0.25, 0.5, 1, 4, 16]
    for index, time in enumerate(times):
        seen = warp(_with_passer(light, index / 5), shift(3.3 * index, -2.1 * index), light.shape)
        levels = cv2.pow(np.clip(seen * time, 0, 1), 1 / 2.2)
        write_picture(folder / f"{index}.jpg", from_float(levels, np.uint8))
    return [str(folder), "--exposures", ",".join(map(str, times))]


def align(folder: Path, size: float, zoom: int = 1) -> list[str]:
    """Sixteen 1-megapixel JPEGs with a passer-by."""
    random, count = np.random.default_rng(0), max(2, round(16 * size))
    whole, (width, height) = scene(1300 * zoom, 940 * zoom), (1200 * zoom, 840 * zoom)
    for index in range(count):
        turn = cv2.getRotationMatrix2D((width / 2, height / 2), random.uniform(-2, 2), 1)
        matrix = shift(*zoom * random.uniform(25, 75, 2)) @ np.vstack([turn, [0, 0, 1]])
        seen = _with_passer(warp(whole, matrix, (height, width)), index / count)
        write_picture(folder / f"{index}.jpg", from_float(seen, np.uint8))
    return [str(folder)]


def background(folder: Path, size: float) -> list[str]:
    """300 frames of 1080p H.264."""
    still, count = scene(1920, 1080), round(300 * size)
    loop = [from_float(_with_passer(still, index / 60), np.uint8) for index in range(60)]
    frames = ArrayClip([loop[index % 60] for index in range(count)])
    frames.times = [index / 30 for index in range(count)]
    return [str(write_video(folder / "clip", frames))]


def _video(folder: Path, frames: list[np.ndarray], count: int) -> list[str]:
    """Those frames there and back, as often as it takes."""
    loop = frames + frames[-2:0:-1]
    return [
        str(write_video(folder / "clip", ArrayClip([loop[k % len(loop)] for k in range(count)])))
    ]


def repair(folder: Path, size: float) -> list[str]:
    """Twenty noisy frames of a pan, as 480p H.264."""
    whole, random = scene(900, 480), np.random.default_rng(0)
    views = (whole[:, 2 * index : 854 + 2 * index] for index in range(20))
    frames = [from_float(v + random.normal(0, 0.05, v.shape), np.uint8) for v in views]
    return _video(folder, frames, round(20 * size))


def stabilise(folder: Path, size: float) -> list[str]:
    """150 shaky frames of 1080p H.264."""
    whole, random = from_float(scene(2100, 1200), np.uint8), np.random.default_rng(0)
    places = 60 + random.normal(0, 6, (30, 2)) + np.arange(30)[:, None] * (2, 0)
    frames = [warp(whole, shift(*place), (1080, 1920)) for place in places]
    return _video(folder, frames, round(150 * size))


def photometric(folder: Path, size: float, count: int = 30) -> list[str]:
    """Thirty 6-megapixel JPEGs of a relief."""
    width, height = _sides(3000, 2000, size)
    albedo = srgb_to_linear(scene(width, height))
    down, across = np.gradient(
        cv2.resize(to_float(data.coins()), (width, height), interpolation=cv2.INTER_CUBIC)
        * width
        / 100
    )
    normals = np.dstack([-across, down, np.ones_like(down)])
    normals /= np.linalg.norm(normals, axis=2, keepdims=True)
    turns, heights = 2.4 * np.arange(count), np.linspace(0.3, 0.95, count)
    lights = np.stack([np.cos(turns), np.sin(turns), heights / np.sqrt(1 - heights**2)], 1)
    lights /= np.linalg.norm(lights, axis=1, keepdims=True)
    for index, light in enumerate(lights.astype(np.float32)):
        levels = cv2.pow(albedo * np.maximum(normals @ light, 0)[..., None], 1 / 2.2)
        write_picture(folder / "photos" / f"{index}.jpg", from_float(levels, np.uint8))
    np.savetxt(folder / "lights.txt", lights)
    return [str(folder / "photos"), "--lights", str(folder / "lights.txt")]


def inpaint(folder: Path, size: float) -> list[str]:
    """Twelve scratches on a 24-megapixel PNG."""
    width, height = _sides(6000, 4000, size)
    random, mask = np.random.default_rng(0), np.zeros((height, width), np.uint8)
    for start in random.integers((width - 200, height - 200), size=(max(1, round(12 * size)), 2)):
        cv2.line(mask, start.tolist(), (start + random.integers(50, 200, 2)).tolist(), 255, 5)
    cv2.imwrite(str(folder / "photo.png"), from_float(scene(width, height), np.uint8))
    cv2.imwrite(str(folder / "mask.png"), mask)
    return [str(folder / "photo.png"), "--mask", str(folder / "mask.png")]


def hyperspectral(folder: Path, size: float) -> list[str]:
    """A noisy 512×512×200 cube with a tenth of its entries missing."""
    random, colours = np.random.default_rng(0), scene(512, round(512 * size))
    spectra = np.exp(-(((np.arange(200) - np.linspace(0, 200, 6)[:, None]) / 45) ** 2))
    cube = np.dstack([colours, colours**2]) @ spectra.astype(np.float32) / 3
    cube += 0.03 * random.standard_normal(cube.shape, np.float32)
    cube[random.random(cube.shape, np.float32) < 0.1] = np.nan
    np.save(folder / "cube.npy", cube)
    return [str(folder / "cube.npy")]


def solve(folder: Path, size: float) -> list[str]:
    """A 76800×200 matrix of rank 3 with a tenth of outliers."""
    random, shape = np.random.default_rng(0), (round(76800 * size), 200)
    matrix = random.random((shape[0], 3), np.float32) @ random.random((3, 200), np.float32) / 2
    matrix += 0.01 * random.standard_normal(shape, np.float32)
    outliers = random.random(shape, np.float32) < 0.1
    matrix[outliers] = random.random(outliers.sum())
    np.save(folder / "matrix.npy", matrix)
    return [str(folder / "matrix.npy")]


MAKERS: dict[str, Callable[[Path, float], list[str]]] = {
    make.__name__: make
    for make in (
        repair,
        stabilise,
        hdr,
        align,
        background,
        photometric,
        inpaint,
        hyperspectral,
        solve,
    )
}
