"""A first plate that needs no majority: each block takes the appearance that fits the scene.

A block's history is clustered into a few appearances. One is chosen for each block so that it
recurs often, continues its neighbours, and has no outline that the other appearances lack.
"""

import numpy as np

from restoration.base.jit import kernel
from restoration.base.threads import parallel_map

_BLOCK, _MARGIN = 8, 2  # pixels; the margins of neighbours overlap
_SIDE = _BLOCK + 2 * _MARGIN
_APPEARANCES = 6
_ALIKE = 5.0  # levels: patches this far apart, beyond their noise, half support each other
_SEAM = 0.3  # cost of a level of mismatch with a neighbour, against the log of the support
_SEAM_FLOOR = 10.0  # levels
_OUTLINE = 80.0  # cost of a block that is all outline
_ENOUGH = 0.15  # of the frames; being seen for longer than this says little more
_AGREES, _EDGE = 8.0, 30.0  # levels
_ROUNDS = 60
_SPREAD = 5.0  # of the squared distance to the nearest few frames, within which others agree


def mosaic(images: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The plate of N x H x W x 3 levels, and where each image roughly agrees with it."""
    count, height, width = images.shape[:3]
    rows, columns = -(-height // _BLOCK), -(-width // _BLOCK)
    values = np.ascontiguousarray(images, np.float32).reshape(count, height, -1)

    def cluster(row: int) -> tuple[np.ndarray, ...]:
        patches = np.empty((columns, count, _SIDE, 3 * _SIDE), np.float32)
        _cut(values, row * _BLOCK - _MARGIN, patches)
        return _appearances(patches.reshape(columns, count, -1))

    looks, costs, agreeing = map(np.array, zip(*parallel_map(cluster, range(rows)), strict=True))
    labels = _choose(costs, looks)
    chosen = (*np.indices(labels.shape), labels)
    blocks = looks[chosen][:, :, _MARGIN:-_MARGIN, _MARGIN:-_MARGIN]
    plate = blocks.transpose(0, 2, 1, 3, 4).reshape(rows * _BLOCK, columns * _BLOCK, 3)
    agrees = agreeing[chosen].transpose(2, 0, 1).repeat(_BLOCK, 1).repeat(_BLOCK, 2)
    return np.ascontiguousarray(plate[:height, :width]), agrees[:, :height, :width]


@kernel
def _cut(values: np.ndarray, top: int, patches: np.ndarray) -> None:
    """A row of blocks with their margins, from N x H x 3 W values. The edge repeats outside."""
    last, width = values.shape[1] - 1, values.shape[2] // 3
    for frame in range(len(values)):
        for y in range(_SIDE):
            line = values[frame, min(max(top + y, 0), last)]
            for block in range(len(patches)):
                left, patch = block * _BLOCK - _MARGIN, patches[block, frame, y]
                if 0 <= left <= width - _SIDE:
                    for i in range(3 * _SIDE):
                        patch[i] = line[np.uint64(3 * left + i)]
                else:
                    for i in range(3 * _SIDE):
                        patch[i] = line[3 * min(max(left + i // 3, 0), width - 1) + i % 3]


def _appearances(patches: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For blocks x N x pixels: each block's appearances, their costs and the frames that agree."""
    blocks, count, size = patches.shape
    mean = patches.mean(1, keepdims=True)
    patches -= mean
    products = patches @ patches.transpose(0, 2, 1) / size
    squares = np.einsum("bii->bi", products)
    distances = np.maximum(squares[:, :, None] + squares[:, None] - 2 * products, 0)
    nearest = np.sort(distances, 2)[:, :, min(max(1, count // 16), count - 1)]
    # With few frames, the nearest may well be someone else.
    scale = _ALIKE**2 + np.minimum(nearest.min(1), count * _ALIKE)[:, None, None]
    likeness = 1 / (1 + (distances / scale) ** 2)
    support = likeness.sum(2)
    every, left, picks = np.arange(blocks), support.copy(), []
    for _ in range(min(_APPEARANCES, count)):
        picks.append(left.argmax(1))
        left *= (1 - likeness[every, picks[-1]]) ** 2
    picked = every[:, None], np.array(picks).T
    shares = likeness[picked] ** 2
    looks = (shares / shares.sum(2, keepdims=True)) @ patches + mean
    looks = looks.reshape(blocks, -1, _SIDE, _SIDE, 3)
    standing = 1 / (1 + ((1 + _ENOUGH * count) / support[picked]) ** 2)
    costs = _OUTLINE * _outlines(looks, standing) - np.log(standing)
    reach = _SPREAD * np.minimum(nearest[picked][..., None], 2 * scale) + _ALIKE**2
    return looks, costs, distances[picked] <= reach


def _gap(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    gaps = np.abs(first - second)
    return np.asarray(np.maximum(np.maximum(gaps[0], gaps[1]), gaps[2]))


def _outlines(looks: np.ndarray, support: np.ndarray) -> np.ndarray:
    """How much of each appearance is an edge at which it parts from another that has none.

    Whatever stands in front has such an outline, however long it stands there.
    """
    planes = np.ascontiguousarray(looks[:, :, ::2, ::2].transpose(4, 2, 3, 1, 0))
    same = 1 / (1 + (_gap(planes[:, :, :, :, None], planes[:, :, :, None]) / _AGREES) ** 4)
    total = np.zeros(same.shape[2:], np.float32)
    for here, there in ((np.s_[:-2, :], np.s_[2:, :]), (np.s_[:, :-2], np.s_[:, 2:])):
        edges = _gap(planes[:, *here], planes[:, *there])
        edges = edges / (edges + _EDGE)
        extra = np.maximum(edges[:, :, :, None] - edges[:, :, None], 0)
        parting = np.abs(same[here] - same[there])
        total += (parting * extra).mean((0, 1)) / 2
    return np.asarray(np.einsum("abn,nb->na", total, support / support.sum(1, keepdims=True)))


def _seams(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The cost of each pair of appearances, from their two versions of the same pixels."""
    size = int(np.prod(first.shape[3:]))
    first, second = (part.reshape(*part.shape[:3], size) - 128 for part in (first, second))
    squares = (first**2).sum(3)[..., None] + (second**2).sum(3)[..., None, :]
    squares -= 2 * first @ second.swapaxes(2, 3)
    # Without a floor, noise alone would favour taking a whole region from one frame.
    return np.asarray(_SEAM * np.sqrt(np.maximum(squares, 0) / size + _SEAM_FLOOR**2))


def _choose(costs: np.ndarray, looks: np.ndarray) -> np.ndarray:
    """Minimise costs plus seams by reweighted min-sum message passing on the grid."""
    overlap = 2 * _MARGIN
    pairs = (
        _seams(looks[:-1, :, :, -overlap:], looks[1:, :, :, :overlap]),
        _seams(looks[:, :-1, :, :, -overlap:], looks[:, 1:, :, :, :overlap]),
    )
    seams = tuple(np.ascontiguousarray(seam.transpose(2, 3, 0, 1)) for seam in pairs)
    costs = np.ascontiguousarray(costs.transpose(2, 0, 1))
    sides = ((np.s_[:, :-1], np.s_[:, 1:]), (np.s_[:, :, :-1], np.s_[:, :, 1:]))
    messages = np.zeros((2, 2, *costs.shape), np.float32)
    for _ in range(_ROUNDS):
        for seam, (forward, back), (first, second) in zip(seams, messages, sides, strict=True):
            belief = (costs + messages.sum((0, 1))) / 2
            onward = ((belief - back)[first][:, None] + seam).min(0)
            backward = ((belief - forward)[second][None] + seam).min(1)
            forward[second], back[first] = onward - onward.min(0), backward - backward.min(0)
    return np.asarray((costs + messages.sum((0, 1))).argmin(0))
