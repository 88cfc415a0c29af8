"""How a frame's light differs from the plate's: a smooth gain for each colour."""

import functools

import cv2
import numpy as np

from restoration.media.filters import resize

_CELL = 8  # pixels
_BLACK = 6.0  # levels added before a logarithm, so that noise in the dark does not rule
_GRAIN = 0.03**2  # variance of the log that is mere noise
_STRAY = 0.06  # a cell whose log ratio is this far from the field's counts half
_REACHES = (12.0, 6.0, 3.0, 3.0)  # cells
_FIRMNESS = 0.1  # where less than this share of cells shows the scene, the wider field stays


def _halved_log(image: np.ndarray) -> np.ndarray:
    cells = [max(1, round(side / _CELL)) for side in image.shape[:2]]
    halved = cv2.resize(image, (cells[1] * _CELL // 2, cells[0] * _CELL // 2))
    return np.asarray(np.log(halved + np.float32(_BLACK)))


def _pooled(values: np.ndarray, side: int = _CELL // 2) -> np.ndarray:
    size = values.shape[1] // side, values.shape[0] // side
    return cv2.resize(values, size, interpolation=cv2.INTER_AREA)


@functools.cache
def _blurring(size: int, sigma: float) -> np.ndarray:
    return cv2.GaussianBlur(np.eye(size, dtype=np.float32), (1, 0), 0, sigmaY=sigma)


def _blurred(cells: np.ndarray, sigma: float) -> np.ndarray:
    """On a grid narrower than the kernel, two products are far quicker than a convolution."""
    rows, columns = (_blurring(side, sigma) for side in cells.shape[:2])
    return np.asarray(columns @ (rows @ cells.reshape(len(cells), -1)).reshape(cells.shape))


def _variance(values: np.ndarray) -> np.ndarray:
    grey = cv2.cvtColor(values, cv2.COLOR_RGB2GRAY)
    return np.asarray(np.maximum(_pooled(grey * grey) - _pooled(grey) ** 2, 0))


class Light:
    """Compares frames with one plate. Cells that keep the plate's texture are believed most."""

    def __init__(self, plate: np.ndarray) -> None:
        self._log = _halved_log(plate)
        self._texture = _variance(self._log)

    def measure(self, image: np.ndarray, usable: np.ndarray) -> np.ndarray:
        """The logarithm of the gain, on a coarse grid."""
        change = _halved_log(image) - self._log
        ratios, unrest = _pooled(change), _variance(change)
        inside = resize(usable.view(np.uint8), unrest.shape)
        calm = inside / (1 + (unrest / (0.2 * self._texture + _GRAIN)) ** 2)
        sure = inside * (self._texture / (self._texture + 3 * unrest + _GRAIN)) ** 4
        field = np.zeros_like(ratios) + _weighted_median(ratios, sure + 1e-3 * calm)
        for reach in _REACHES:
            rest = ratios - field
            stray = np.einsum("yxc,yxc->yx", rest, rest) / np.float32(3 * _STRAY**2)
            weights = (calm / (1 + stray**2) + sure)[..., None]
            sums = _blurred(np.concatenate([weights * rest, weights], 2), reach)
            field += sums[..., :3] / (sums[..., 3:] + np.float32(_FIRMNESS))
        return np.asarray(field)


def gain_of(field: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """A measured field as factors, on a grid of any size."""
    return cv2.resize(np.exp(field), (shape[1], shape[0]))


def usually_lit(fields: np.ndarray, shown: np.ndarray) -> np.ndarray:
    """The frames in the most common lighting, of those with a good share ``shown`` of the scene.

    A plain median could blend two lightings that never shone together.
    """
    clear = np.flatnonzero(shown >= 0.5 * shown.max())
    flat = fields[clear].reshape(len(clear), -1)
    distances = np.array([np.abs(flat - field).mean(1) for field in flat])
    typical = (1 / (1 + (distances / (_STRAY / 3)) ** 2)).sum(1).argmax()
    return np.asarray(clear[distances[typical] < _STRAY / 2])


def _weighted_median(ratios: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each colour. One more vote, for no change, decides when nothing of the scene shows."""
    votes, medians = np.append(weights, np.float32(0.2)), np.empty(3, np.float32)
    for colour in range(3):
        values = np.append(ratios[..., colour], np.float32(0))
        order = values.argsort()
        shares = votes.take(order).cumsum()
        medians[colour] = values[order[shares.searchsorted(shares[-1] / 2)]]
    return medians
