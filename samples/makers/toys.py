"""Things that can move through a scene, drawn as linear colour with alpha."""

import cv2
import numpy as np

_TOWARD_LIGHT = np.array([0.45, -0.65, 0.61])  # x right, y down, z toward the camera
_WHITE, _RED, _BLUE = (0.7, 0.7, 0.66), (0.7, 0.02, 0.02), (0.02, 0.1, 0.6)
_YELLOW, _GREEN = (0.8, 0.55, 0.02), (0.02, 0.35, 0.08)
_PANELS = np.array([_RED, _WHITE, _BLUE, _YELLOW, _WHITE, _GREEN])

Layer = tuple[np.ndarray, np.ndarray]


def over(image: np.ndarray, layer: Layer, light: np.ndarray | float = 1.0) -> np.ndarray:
    """Put a layer, lit by ``light``, in front of a picture."""
    colour, alpha = layer
    return image + alpha[..., None] * (colour * light - image)


def beach_ball(shape: tuple[int, ...], x: float, y: float, radius: float, turn: float) -> Layer:
    """A ball of six panels, rolled by ``turn`` radians."""
    normals, alpha = _globe(*_around(shape, x, y, radius), radius)
    local = normals @ cv2.Rodrigues(np.array([0.9, 0.3, turn]))[0]
    longitude = np.arctan2(local[..., 1], local[..., 0])
    colour = _PANELS[np.floor(longitude / np.pi * 3).astype(int) % 6]
    colour[np.abs(local[..., 2]) > 0.975] = _WHITE
    return _shaded(cv2.GaussianBlur(colour, (0, 0), 0.7), normals), alpha


def balloon(
    shape: tuple[int, ...], x: float, y: float, radius: float, colour: tuple[float, ...]
) -> Layer:
    """A balloon with its knot and string."""
    across, down = _around(shape, x, y, radius)
    down = down / 1.2
    normals, body = _globe(across * (1 + 0.17 * np.clip(down, -1, 1)), down, radius)
    knot = (down > 0.95) & (down < 1.1) & (np.abs(across) < 0.6 * (down - 0.92))
    sway = np.abs(across - 0.13 * (down - 1.1) * np.sin(2.6 * down + x)) * radius
    string = np.clip(1 - sway, 0, 1) * (down >= 1.1) * (down < 3)
    painted = np.where(string[..., None] > 0, 0.6, _shaded(np.array(colour), normals))
    return painted, np.maximum.reduce([body, cv2.blur(knot.astype(float), (2, 2)), string])


def shadow(shape: tuple[int, ...], x: float, y: float, radius: float) -> Layer:
    """The soft shadow of a ball on the floor."""
    across, down = _around(shape, x, y, radius)
    return np.zeros(3), 0.7 * np.clip(3 * (1.1 - np.hypot(across, 3.2 * down)), 0, 1)


def _around(shape: tuple[int, ...], x: float, y: float, radius: float) -> Layer:
    rows, columns = np.indices(shape[:2])
    return (columns - x) / radius, (rows - y) / radius


def _globe(across: np.ndarray, down: np.ndarray, radius: float) -> Layer:
    distance = np.hypot(across, down)
    normals = np.dstack([across, down, np.sqrt(np.maximum(1 - distance**2, 0))])
    normals /= np.linalg.norm(normals, axis=2, keepdims=True)
    return normals, np.clip((1 - distance) * radius / 1.5 + 0.5, 0, 1)


def _shaded(colour: np.ndarray, normals: np.ndarray) -> np.ndarray:
    halfway = _TOWARD_LIGHT + np.array([0, 0, 1])
    gloss = np.maximum(normals @ (halfway / np.linalg.norm(halfway)), 0) ** 120
    matte = 0.18 + 0.82 * np.maximum(normals @ _TOWARD_LIGHT, 0)
    return colour * matte[..., None] + 0.7 * gloss[..., None]
