"""Inpainting as a function on arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from restoration.base.errors import InputError
from restoration.media.clip import ArrayClip, Clip, as_image, describe
from restoration.media.strokes import Stroke
from restoration.steps.context import Context, LazyFile
from restoration.steps.inpaint.settings import InpaintSettings
from restoration.steps.inpaint.spec import SPEC
from restoration.steps.running import run_step


def inpaint(
    picture: np.ndarray,
    missing: np.ndarray | None = None,
    *,
    find: str = "nothing",
    sensitivity: float = 1.0,
    polarity: str = "light",
    width: float = 1.5,
    grow: int = 0,
    impulse: bool = False,
    colour: Sequence[float] | str | None = None,
    method: str = "patches",
    solver: str = "auto",
    max_iterations: int | None = None,
    tolerance: float | None = None,
    regularisation: float = 1.0,
    rank: int = 20,
    strokes: Sequence[Stroke] = (),
    format: str = "png",
) -> np.ndarray:
    """A copy of the image with its damage filled. Every other pixel stays bit for bit.

    ``picture`` is H x W or H x W x channels: uint8, uint16, or floats, whose NaN is missing too.
    ``missing`` is H x W and non-zero at the damage. The settings are those of
    ``restoration inpaint``; the brushes are "fill" and "heal", which copies from its
    `Stroke.offset`.

    >>> stripes = np.tile(np.uint8([50, 50, 200, 200]), (40, 10))
    >>> missing = np.zeros(stripes.shape, bool)
    >>> missing[15:22, 10:30] = True
    >>> restored = inpaint(stripes * ~missing, missing)
    >>> bool(np.abs(restored.astype(int) - stripes).max() <= 3)
    True
    """
    settings = InpaintSettings.among(vars(InpaintSettings()) | locals())
    given = np.asarray(picture)
    pixels = as_image(given, "The picture")
    mask = None if missing is None else np.asarray(missing) != 0
    if mask is not None and mask.shape != pixels.shape[:2]:
        raise InputError(f"The mask has shape {mask.shape}, but the picture {pixels.shape[:2]}.")
    clip = ArrayClip([pixels], [describe(pixels, "the picture")])
    files = {} if mask is None else {"mask": LazyFile("array", lambda: mask)}
    restored = run_step(SPEC, clip, settings, strokes, Context(files=files)).clip()[0]
    restored = restored.reshape(given.shape)
    # Floats are filled in single precision, which must not round the others.
    return np.where(restored == pixels.reshape(given.shape), given, restored).astype(given.dtype)


@dataclass(frozen=True)
class InpaintedClip:
    """Lazy ``frames``, and their ``masks``, which are 255 at the pixels that were filled."""

    frames: Clip
    masks: Clip
    warnings: tuple[str, ...]


def inpaint_clip(
    frames: Clip | Sequence[np.ndarray],
    missing: np.ndarray | Sequence[np.ndarray] | None = None,
    *,
    track: int | None = None,
    grow: int = 0,
    start: float | None = None,
    end: float | None = None,
    strokes: Sequence[Stroke] = (),
    codec: str = "same",
) -> InpaintedClip:
    """Fill what is masked in a clip from the frames that show it. Every other pixel stays.

    ``frames`` come from `read_frames`, or are H x W (x channels) arrays: uint8, uint16, or floats
    from 0 to 1. ``missing`` is non-zero at what is to go: one H x W array for all frames, or one
    for each. With ``track`` it belongs to that frame, and follows what it covers. The brushes are
    "fill" and "follow". The fills are held in memory; `chain` keeps them on disk.

    >>> from skimage.data import camera
    >>> pan = np.array([camera()[100:180, 150 + 4 * k : 270 + 4 * k] for k in range(8)])
    >>> logo = np.zeros((80, 120), bool)
    >>> logo[30:45, 50:62] = True
    >>> result = inpaint_clip(pan * ~logo, logo)
    >>> bool(np.abs(result.frames[4].astype(int) - pan[4])[logo].mean() < 3)
    True
    """
    settings = InpaintSettings.among(vars(InpaintSettings()) | locals())
    clip = frames if isinstance(frames, Clip) else ArrayClip(frames)
    if len(clip) < 2:
        raise InputError("A clip needs at least two frames; for one picture use inpaint.")
    files = {}
    if missing is not None:
        several = len(missing) > 0 and np.ndim(missing[0]) > 1
        masks = [_mask(each, clip) for each in missing] if several else _mask(missing, clip)
        files["mask"] = LazyFile("array", lambda: masks)
    result = run_step(SPEC, clip, settings, strokes, Context(files=files))
    return InpaintedClip(result.clip(), result.clip("fill"), tuple(result.warnings))


def _mask(given: np.ndarray | Sequence[np.ndarray], clip: Clip) -> np.ndarray:
    mask = np.asarray(given, bool)
    if mask.shape != clip.whole.shape:
        raise InputError(f"The mask has shape {mask.shape}, but the frames {clip.whole.shape}.")
    return mask
