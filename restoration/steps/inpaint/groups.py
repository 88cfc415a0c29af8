"""Low-rank completion of groups of similar patches.

An image is not low-rank, but a group of its similar patches is. Each damaged patch is predicted
from the mean and the ridge-shrunk principal components of its group, with itself left out.
"""

from dataclasses import dataclass

import numpy as np

from restoration.base.jit import kernel
from restoration.base.threads import over_ranges
from restoration.media.filters import box_sums, marked_squares

_MATCHING_WEIGHT, _FITTING_WEIGHT = 0.3, 0.03  # of a filled pixel; a known one counts 1
_FILLED_PENALTY = 0.5  # a candidate that is all fill is this much farther than its pixels say
_BELL = 0.4  # of a patch's side: its prediction counts most near its centre
_BLOCK = 64


@dataclass(frozen=True)
class Patches:
    """Patches of ``side`` every ``stride`` pixels, with ``group`` neighbours within ``reach``."""

    side: int
    stride: int
    reach: int
    group: int


class Groups:
    """The patches that touch ``where``, and their neighbours."""

    def __init__(self, layout: Patches, missing: np.ndarray, where: np.ndarray, turn: int) -> None:
        self._layout, self._missing, side = layout, missing, layout.side
        spans = [size - side + 1 for size in missing.shape]
        first = turn * 2 % layout.stride
        grid = (np.unique(np.r_[0, first : n : layout.stride, n - 1]) for n in spans)
        self._origins = marked_squares(box_sums(where, side), *grid)
        self._penalty = (1 + _FILLED_PENALTY * box_sums(missing, side) / side**2).astype(np.float32)
        candidates = min(spans[0], layout.reach + 1) * min(spans[1], layout.reach + 1) - 1
        group = min(layout.group, candidates // 4 * 4)
        self._members = np.empty((len(self._origins), group, 2), np.int32)

    def match(self, planes: np.ndarray) -> None:
        """Find each patch's neighbours in the present estimate."""
        weights = np.where(self._missing, np.float32(_MATCHING_WEIGHT), np.float32(1))
        side, reach = self._layout.side, self._layout.reach

        def match_block(start: int, stop: int) -> None:
            origins, members = self._origins[start:stop], self._members[start:stop]
            _match(planes, weights, self._penalty, origins, side, reach, members)

        over_ranges(match_block, len(self._origins), step=_BLOCK)

    def predict(
        self, planes: np.ndarray, ridge: float, total: np.ndarray, weight: np.ndarray
    ) -> None:
        """Add the weighted predictions to ``total``, and their weights to ``weight``."""
        weights = np.where(self._missing, np.float32(_FITTING_WEIGHT), np.float32(1))
        pixels, side = np.ascontiguousarray(planes.transpose(1, 2, 0)), self._layout.side
        offsets = np.arange(side, dtype=np.float32) - side // 2
        bell = np.exp(-np.square(offsets) / (2 * (_BELL * side) ** 2))
        bell = np.outer(bell, bell)

        def predict_block(start: int, stop: int) -> tuple[np.ndarray, ...]:
            origins, members = self._origins[start:stop], self._members[start:stop]
            return origins, *_predict(pixels, weights, origins, members, side, ridge)

        for origins, patches, merits in over_ranges(predict_block, len(self._origins), step=_BLOCK):
            _accumulate(patches, merits, origins, bell, total, weight)


@kernel
def _match(
    planes: np.ndarray,
    weights: np.ndarray,
    penalty: np.ndarray,
    origins: np.ndarray,
    side: int,
    reach: int,
    members: np.ndarray,
) -> None:
    """Distances are summed for whole rows of the search area at once, which vectorises."""
    group, skip = members.shape[1], 1 + side // 16
    for k in range(len(origins)):
        y0, x0 = origins[k]
        top, left = max(y0 - reach, 0), max(x0 - reach, 0)
        rows = min(y0 + reach + 1, penalty.shape[0]) - top
        columns = min(x0 + reach + 1, penalty.shape[1]) - left
        pitch = columns + side - 1
        count = (rows - 1) * pitch + columns
        distances = np.zeros(rows * pitch, np.float32)
        area = np.empty((rows + side - 1) * pitch, np.float32)
        for c in range(len(planes)):
            for y in range(rows + side - 1):
                source = planes[c, top + y, left : left + pitch]
                target = area[y * pitch : (y + 1) * pitch]
                for x in range(pitch):
                    target[x] = source[x]
            step = skip if c == 0 else 3 * skip  # colour varies slowly
            for dy in range(step // 2, side, step):
                for dx in range(step // 2, side, step):
                    value = planes[c, y0 + dy, x0 + dx]
                    weight = weights[y0 + dy, x0 + dx] * np.float32(step * step)
                    shifted = area[dy * pitch + dx : dy * pitch + dx + count]
                    for i in range(count):
                        distances[i] += weight * (shifted[i] - value) * (shifted[i] - value)
        distances[(y0 - top) * pitch + x0 - left] = 1e30
        best = np.full(group, np.float32(1e31))
        for y in range(rows):
            for x in range(columns):
                distance = distances[y * pitch + x] * penalty[top + y, left + x]
                place = group - 1
                if distance < best[place]:
                    while place > 0 and distance < best[place - 1]:
                        best[place] = best[place - 1]
                        members[k, place, 0] = members[k, place - 1, 0]
                        members[k, place, 1] = members[k, place - 1, 1]
                        place -= 1
                    best[place] = distance
                    members[k, place, 0], members[k, place, 1] = top + y, left + x


@kernel
def _predict(
    pixels: np.ndarray,
    weights: np.ndarray,
    origins: np.ndarray,
    members: np.ndarray,
    side: int,
    ridge: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Each patch as its group's mean plus the best ridge combination of the members' departures."""
    group, channels = members.shape[1], pixels.shape[2]
    line = side * channels
    size, flat = (side * line + 7) // 8 * 8, pixels.reshape(len(pixels), -1)
    patches, merits = np.empty((len(origins), size), np.float32), np.empty(len(origins), np.float32)
    rows = np.zeros((group + 4, size), np.float32)
    gram = np.empty((group + 4, group + 4), np.float32)
    mean, roots = np.empty(size, np.float32), np.empty(size, np.float32)
    roots[:] = 1
    for k in range(len(origins)):
        for m in range(group + 1):  # the patch itself comes last
            if m < group:
                top, left = members[k, m, 0], members[k, m, 1]
            else:
                top, left = np.int32(origins[k, 0]), np.int32(origins[k, 1])
            for y in range(side):
                source = flat[top + y, left * channels : left * channels + line]
                target = rows[m, y * line : (y + 1) * line]
                for i in range(line):
                    target[i] = source[i]
        for y in range(side):
            for x in range(side):
                root = np.sqrt(weights[top + y, left + x])
                for c in range(channels):
                    roots[y * line + x * channels + c] = root
        mean[:] = 0
        for m in range(group):
            for i in range(size):
                mean[i] += rows[m, i] * np.float32(1 / group)
        for m in range(group + 1):
            for i in range(size):
                rows[m, i] = (rows[m, i] - mean[i]) * roots[i]
        _gram(rows, gram)
        shares, left_over = _solve(gram, group, np.float32(ridge * ridge * group))
        patch = patches[k]
        patch[:] = 0
        for m in range(group):
            for i in range(size):
                patch[i] += shares[m] * rows[m, i]
        known = np.float32(0)
        for i in range(size):
            patch[i] = mean[i] + patch[i] / roots[i]
            known += roots[i] * roots[i]
        merits[k] = 1 / (max(float(left_over), 0) / known + 1e-4)
    return patches, merits


@kernel
def _gram(rows: np.ndarray, gram: np.ndarray) -> None:
    """The lower triangle of ``rows @ rows.T``, two rows by four so that sums stay in registers."""
    for a in range(0, len(rows) - 2, 2):
        for b in range(0, a + 2, 4):
            s0 = s1 = s2 = s3 = t0 = t1 = t2 = t3 = np.float32(0)
            for i in range(rows.shape[1]):
                p, q = rows[a, i], rows[a + 1, i]
                w, x, y, z = rows[b, i], rows[b + 1, i], rows[b + 2, i], rows[b + 3, i]
                s0, s1, s2, s3 = s0 + p * w, s1 + p * x, s2 + p * y, s3 + p * z
                t0, t1, t2, t3 = t0 + q * w, t1 + q * x, t2 + q * y, t3 + q * z
            upper, lower = gram[a], gram[a + 1]
            upper[b], upper[b + 1], upper[b + 2], upper[b + 3] = s0, s1, s2, s3
            lower[b], lower[b + 1], lower[b + 2], lower[b + 3] = t0, t1, t2, t3


@kernel
def _solve(gram: np.ndarray, count: int, ridge: np.float32) -> tuple[np.ndarray, np.float32]:
    """Ridge regression of row ``count`` on those before it, by Cholesky, and its final cost."""
    upper = np.zeros((count + 1, (count + 8) // 8 * 8), np.float32)
    for a in range(count + 1):
        row = upper[a]
        for b in range(a, count + 1):
            row[b] = gram[b, a]
        floor = ridge + np.float32(1e-5) * row[a]
        row[a] += floor if a < count else np.float32(0)
        for j in range(a):
            factor, above = upper[j, a], upper[j]
            for b in range(len(row)):
                row[b] -= factor * above[b]
        if a < count:
            scale = np.float32(1) / np.sqrt(max(row[a], floor))
            for b in range(len(row)):
                row[b] = row[b] * scale if b >= a else np.float32(0)
    shares = np.empty(count, np.float32)
    for a in range(count - 1, -1, -1):
        shares[a] = upper[a, count]
        for b in range(a + 1, count):
            shares[a] -= upper[a, b] * shares[b]
        shares[a] /= upper[a, a]
    return shares, upper[count, count]


@kernel
def _accumulate(
    patches: np.ndarray,
    merits: np.ndarray,
    origins: np.ndarray,
    bell: np.ndarray,
    total: np.ndarray,
    weight: np.ndarray,
) -> None:
    side, channels = len(bell), len(total)
    for k in range(len(origins)):
        top, left = origins[k]
        for y in range(side):
            for x in range(side):
                share = merits[k] * bell[y, x]
                weight[top + y, left + x] += share
                for c in range(channels):
                    total[c, top + y, left + x] += share * patches[k, (y * side + x) * channels + c]
