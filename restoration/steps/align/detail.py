"""What alignment looks at: each frame's fine detail, freed of brightness and contrast."""

import math

import cv2
import numpy as np

from restoration.media.filters import blur
from restoration.media.pixels import split_alpha, to_float
from restoration.media.window import Window

# The scales that are kept, in pixels. Fine detail is least moved by changing light. A reduced
# level is the last one used only when noise is heavy, and then a wider band holds more signal.
_BAND, WIDE_BAND = (0.75, 2.2), (0.9, 3.3)
_FLOOR = 0.08  # of the mean energy: flatter areas are not turned up any further
_SMALLEST_SIDE = 24
_NOISY = 0.15  # noise over contrast, above which hot pixels would outshine the subject
_STARVED = 0.6  # the same ratio, above which small tiles show little but noise
_BAND_SPACING = 12  # rows; a quarter of the image shows its noise


def working_window(width: int, height: int, longest: int) -> Window:
    """Whole blocks of pixels, so that the reduced copy has the same scale along both sides."""
    step = min(Window.whole(width, height, longest).step, width, height)
    return Window(0, 0, width - width % step, height - height % step, step)


def to_grey(image: np.ndarray, window: Window, *, linear: bool = False) -> np.ndarray:
    """A window of an image in float32 grey, with hot pixels removed if it is photon-starved."""
    colour = np.ascontiguousarray(split_alpha(window.cut(image))[0])
    grey = to_float(colour)
    grey = cv2.cvtColor(grey, cv2.COLOR_RGB2GRAY) if grey.ndim == 3 else grey
    if colour.dtype.kind == "f":
        grey = np.nan_to_num(grey, posinf=0, neginf=0)
    if linear:
        grey = np.sqrt(np.maximum(grey, 0))
    # Noise is judged on bands of three rows, whose middle one has its true median.
    bands = grey[np.arange(len(grey)) % _BAND_SPACING < 3]
    median = cv2.medianBlur(bands, 3)[len(bands) > 1 :: 3, ::3]
    noise = 1.48 * float(np.median(np.abs(bands[len(bands) > 1 :: 3, ::3] - median)))
    if noise > _NOISY * float(median.std()):
        median = cv2.medianBlur(grey, 3)
        return np.where(grey - median > 4 * noise, median, grey)
    return grey


def is_noisy(grey: np.ndarray) -> bool:
    """Whether noise makes up much of a grey image's contrast."""
    smooth = cv2.blur(grey, (3, 3))
    return float((grey - smooth).std()) > _STARVED * float(smooth.std())


def level_count(shape: tuple[int, ...], coarsest: int) -> int:
    """Levels that halve until the longer side is at most ``coarsest``."""
    halvings = math.ceil(math.log2(max(shape) / coarsest))
    return 1 + max(0, min(halvings, int(math.log2(min(shape) / _SMALLEST_SIDE))))


def detail_pyramid(grey: np.ndarray, levels: int) -> list[np.ndarray]:
    """The detail at each level, finest first. Pixel ``i`` of a level is ``2 i`` of the last."""
    pyramid = []
    for level in range(levels):
        grey = cv2.pyrDown(grey) if level else grey
        pyramid.append(detail(grey, WIDE_BAND if level else _BAND))
    return pyramid


def detail(grey: np.ndarray, scales: tuple[float, float] = _BAND) -> np.ndarray:
    """A band of the image, with its local contrast evened out."""
    band = blur(grey, scales[0])
    half = cv2.pyrDown(band)  # smooth things are computed at half size
    band -= cv2.pyrUp(blur(half, math.sqrt(scales[1] ** 2 - 3) / 2), dstsize=band.shape[::-1])
    energy = blur(cv2.pyrDown(band * band), 2.5)
    floor = _FLOOR * float(np.sqrt(energy).mean()) ** 2 + 1e-12
    band *= cv2.pyrUp(1 / np.sqrt(energy + np.float32(floor)), dstsize=band.shape[::-1])
    return band
