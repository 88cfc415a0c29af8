"""A glazed medallion and a mirror ball on slate, under a hand-held flash."""

from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from restoration.io.lights import write_lights
from restoration.io.writing import write_picture
from restoration.media.filters import blur
from restoration.media.pixels import from_float, linear_to_srgb
from restoration.steps.photometric.lights import VIEW, direction
from restoration.steps.photometric.regression import unit

COUNT, SHAPE = 18, (480, 640)
MEDALLION, BALL = (280, 240, 220), (572, 410, 46)  # x, y and radius
LEGEND = "EX UMBRA IN SOLEM * LUX ET FORMA * "
SLATE, CREAM, BLUE = (0.09, 0.1, 0.115), (0.62, 0.55, 0.42), (0.03, 0.12, 0.36)
OCHRE, RED, GREEN = (0.62, 0.33, 0.05), (0.42, 0.07, 0.04), (0.06, 0.27, 0.2)
Y, X = np.indices(SHAPE)


def make(folder: Path) -> None:
    """Write the photographs, their lights and a mask; the truth is matte and casts no shadow."""
    random = np.random.default_rng(0)
    height, paint, glaze = _medallion(random)
    normals = _normals(height)
    lights = [direction(137.5 * k + 140, 28 + 48 * (k / COUNT) ** 1.3) for k in range(COUNT)]
    lights.insert(0, lights.pop(8))  # the first shows both faults well
    names = [f"medallion-{index:02}.jpg" for index in range(COUNT)]
    (folder / "truth").mkdir()
    for index, (name, light) in enumerate(zip(names, lights, strict=True)):
        power = random.uniform(0.95, 1.25)
        facing, seen = np.maximum(normals @ light, 0), _visible(height, light)
        if index % 4 == 0:
            seen *= _tripod_leg(0.5 + 0.9 * index)
        gloss = 0.8 * glaze * np.maximum(normals @ unit(light + VIEW), 0) ** 160 * seen
        taken = power * (paint * (facing * seen + 0.02)[..., None] + gloss[..., None])
        taken += random.normal(size=taken.shape) * np.sqrt(2e-5 * taken)
        clean = power * paint * (facing + 0.02)[..., None]
        for part, scene in (("inputs", taken), ("truth", clean)):
            image = from_float(linear_to_srgb(_with_ball(scene, light)), np.uint8)
            Image.fromarray(image).save(folder / part / name, quality=90, optimize=True)
    write_lights(folder / "lights.lp", names, np.array(lights))
    write_picture(folder / "mask.png", np.hypot(X - BALL[0], Y - BALL[1]) > BALL[2] + 1)


def true_normals() -> np.ndarray:
    """The H x W x 3 unit normals that the photographs are rendered from."""
    return _normals(_medallion(np.random.default_rng(0))[0])


def _normals(height: np.ndarray) -> np.ndarray:
    down, right = np.gradient(height)
    return unit(np.dstack([-right, down, np.ones(SHAPE)]))


def _medallion(random: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Height in pixels, linear colour, and where there is glaze."""
    x, y, size = MEDALLION
    radius, angle = np.hypot(X - x, Y - y), np.arctan2(Y - y, X - x)

    def grain(sigma: float) -> np.ndarray:
        field = blur(random.normal(size=SHAPE), sigma)
        return field / field.std()

    def dome(distance: np.ndarray) -> np.ndarray:
        return np.maximum(1 - distance**2, 0) ** 0.8

    def around(count: int, turn: float = 0) -> np.ndarray:
        """The distance along the circle to the nearest of ``count`` spokes."""
        return ((angle * count / (2 * np.pi) + turn) % 1 - 0.5) * 2 * np.pi / count * radius

    disc = np.clip((size - radius) / 7, 0, 1)
    relief, paint = np.zeros(SHAPE), np.empty((*SHAPE, 3))
    paint[:], paint[radius < size], paint[radius < 152] = SLATE, CREAM, BLUE
    for shape, rise, colour in (
        (dome((radius - 208) / 10), 8, OCHRE),
        (_legend(radius, angle), 3.5, RED),
        (dome(np.hypot(radius - 153, around(56)) / 7.5), 7, CREAM),
        (dome(np.hypot((radius - 102) / 40, around(12, 0.5) / 17)), 9, GREEN),
        (dome(np.hypot((radius - 76) / 52, around(12) / 18)), 16, CREAM),
        (dome(radius / 40) * (1 + 0.03 * np.cos(X / 1.3) * np.cos(Y / 1.3)), 26, OCHRE),
    ):
        paint[rise * shape > relief + 0.5] = colour
        relief = np.maximum(relief, rise * shape)
    ground = (0.7 * grain(9) + 0.12 * grain(1.5)) * (1 - disc)
    height = ground + disc * (10 + 0.15 * grain(4)) + relief + 12 * dome(radius / size) ** 2
    paint = blur(paint, 0.6) * (1 + 0.04 * grain(6) + 0.02 * grain(1))[..., None]
    return blur(height, 0.9), paint, disc


def _legend(radius: np.ndarray, angle: np.ndarray) -> np.ndarray:
    """Raised letters, bent round the rim."""
    (width, height), _ = cv2.getTextSize(LEGEND, cv2.FONT_HERSHEY_DUPLEX, 4, 8)
    band = np.zeros((2 * height, width), np.uint8)
    cv2.putText(band, LEGEND, (0, 3 * height // 2), cv2.FONT_HERSHEY_DUPLEX, 4, 255, 8, cv2.LINE_AA)
    along = (angle / (2 * np.pi) + 0.5) * width
    across = height * (1 + (179 - radius) / 34)
    return cv2.remap(blur(band, 2) / 255, along.astype("f"), across.astype("f"), cv2.INTER_LINEAR)


def _visible(height: np.ndarray, light: np.ndarray) -> np.ndarray:
    """1 where the lamp is seen, found by walking toward it."""
    run, above = np.hypot(*light[:2]), np.zeros(SHAPE)
    for step in range(2, 70):
        shift = np.array([[1, 0, -step * light[0] / run], [0, 1, step * light[1] / run]])
        ahead = cv2.warpAffine(height, shift, SHAPE[::-1], borderMode=cv2.BORDER_REPLICATE)
        above = np.maximum(above, ahead - height - step * light[2] / run)
    return 1 - np.clip(above, 0, 1)


def _tripod_leg(angle: float) -> np.ndarray:
    across = (X - MEDALLION[0]) * np.cos(angle) + (Y - MEDALLION[1]) * np.sin(angle) + 80
    return 1 - 0.85 * np.clip((34 - np.abs(across)) / 14, 0, 1)


def _with_ball(scene: np.ndarray, light: np.ndarray) -> np.ndarray:
    x, y, size = BALL
    across, up = (X - x) / size, (y - Y) / size
    normals = np.dstack([across, up, np.sqrt(np.maximum(1 - across**2 - up**2, 0))])
    glint = 3 * np.clip(normals @ unit(light + VIEW), 0, 1) ** 900
    ball = 0.004 + 0.05 * (1 - normals[..., 2]) ** 2 + glint
    cover = np.clip((1 - np.hypot(across, up)) * size + 0.5, 0, 1)[..., None]
    return scene + cover * (ball[..., None] - scene)
