"""A robust low-rank model of the aligned images: the merged image, and what each frame hides.

The solver sees a small copy. Its weights say how to mix the frames, so the full-size components are
sums to which one frame is added at a time.
"""

from dataclasses import dataclass

import numpy as np

from restoration.base.monitor import Monitor
from restoration.base.threads import parallel_map, stream
from restoration.media.filters import blur, dilate
from restoration.media.pixels import from_float, split_alpha, to_float, to_rgb
from restoration.media.warps import warp_window
from restoration.media.window import Window
from restoration.solvers.api import solve
from restoration.solvers.regression import regress
from restoration.steps.align.stack import AlignedStack

_SIDE = 256
_CLIPPED = 0.98
_MOST_FRAMES = 128
_FRAMES_PER_COMPONENT, _HIGHEST_RANK = 20, 3
_VISIBLE = 0.1  # of the images' contrast
_LEAST_WEIGHT = 1e-6  # where every frame is rejected, their mean is still better than black


@dataclass(frozen=True, eq=False)
class Appearance:
    """``factor`` (K x r) and ``weights`` (K x h x w) of frames ``keys``, on the grid ``small``."""

    stack: AlignedStack
    keys: list[int]
    small: Window
    factor: np.ndarray
    weights: np.ndarray
    basis: np.ndarray  # the components on the small grid, h x w x 3 x r

    def merged(self, window: Window, monitor: Monitor) -> np.ndarray:
        """The scene in its average light, without what passed, at the reference's depth."""
        return self.at_depth(self._mixed(self.factor.mean(0)[:, None], window, monitor)[0])

    def components(self, window: Window, monitor: Monitor) -> np.ndarray:
        """The r images of which each low-rank frame is a sum."""
        return self._mixed(np.eye(self.factor.shape[1]), window, monitor)

    def of_frame(self, index: int) -> tuple[np.ndarray, np.ndarray]:
        """A frame's r coefficients and its small weight map."""
        if index in self.keys:
            return self.factor[self.keys.index(index)], self.weights[self.keys.index(index)]
        values = _small_copy(self.stack, index, self.small).ravel()
        basis, seen = self.basis.reshape(len(values), -1), np.isfinite(values)
        values, weights = np.nan_to_num(values), seen.astype(np.float32)
        for _ in range(5):
            coefficients = regress(values[None], np.square(weights)[None], basis)[0][0]
            residual = np.abs(values - basis @ coefficients)
            spread = 6 * np.median(residual[seen]) + 1e-6 if seen.any() else 1
            weights = seen / (1 + (residual / spread) ** 4)
        shape, least = self.basis.shape[:3], _VISIBLE * float(values.std())
        residual = np.where(seen, residual, np.nan).reshape(shape)
        return coefficients, _weight_map(residual, weights.reshape(shape), least)

    def at_depth(self, image: np.ndarray) -> np.ndarray:
        """A float image in the reference's type."""
        return from_float(image, self.stack.frames.infos[self.stack.registration.reference].dtype)

    def _mixed(self, targets: np.ndarray, window: Window, monitor: Monitor) -> np.ndarray:
        """For each column of ``targets``, the weighted least-squares image with that factor."""
        weights = np.moveaxis(self.weights, 0, -1) + np.float32(_LEAST_WEIGHT)
        grams = np.einsum("yxk,ka,kb->yxab", weights, self.factor, self.factor, optimize=True)
        ridge = 1e-6 * np.trace(grams, axis1=2, axis2=3)[..., None, None]
        grams += ridge * np.eye(len(targets)) + 1e-20
        solved = np.linalg.solve(grams, targets).astype(np.float32)
        whole, infos = self.stack.frames.whole, self.stack.frames.infos
        colour = any(infos[key].channels > 2 for key in self.keys)

        def share(place: int) -> list[np.ndarray]:
            key = self.keys[place]
            image = self.stack.frames[key]
            image = to_rgb(image) if colour else np.ascontiguousarray(split_alpha(image)[0])
            moved = to_float(warp_window(image, self.stack.registration.matrices[key], window))
            mixes = np.moveaxis(self.factor[place] @ solved, -1, 0) * weights[..., place]
            maps = [window.sample(mix, whole.width, whole.height) for mix in mixes]
            return [moved * (mix[..., None] if colour else mix) for mix in maps]

        total = np.zeros((targets.shape[1], *window.shape, *[3] * colour), np.float32)
        for done, parts in enumerate(stream(share, range(len(self.keys)), ahead=1), 1):
            for image, part in zip(total, parts, strict=True):
                image += part
            monitor.advance(done, len(self.keys))
        return total


def fit_appearance(stack: AlignedStack, solver: str, monitor: Monitor) -> Appearance:
    """Fit the frames that could be aligned."""
    valid = sorted(set(range(len(stack.frames))) - set(stack.registration.failed))
    keys = valid[:: -(-len(valid) // _MOST_FRAMES)]
    small = Window.whole(stack.frames.whole.width, stack.frames.whole.height, _SIDE)
    copies = np.array(parallel_map(lambda key: _small_copy(stack, key, small), keys))
    white = np.nan_to_num(copies).max(3) > _CLIPPED
    white &= (copies[..., 1] < _CLIPPED / 1.2).any(0) & (np.nanmax(copies) <= 1)
    copies[white & (white.mean(0) < 0.9)] = np.nan  # other frames know better there
    rank = min(1 + len(keys) // _FRAMES_PER_COMPONENT, _HIGHEST_RANK, copies[0].size)
    matrix = copies.reshape(len(keys), -1).T
    result = solve(matrix, solver=solver, rank=rank, max_iterations=150, progress=monitor.advance)
    basis, part = np.linalg.qr(result.left)
    turn, strengths, axes = np.linalg.svd(part @ result.right, full_matrices=False)
    kept = max(1, np.count_nonzero(strengths > 0.02 * strengths[0]))
    even = np.full((len(keys), 1), len(keys) ** -0.5, np.float32)
    factor = axes[:kept].T if strengths[0] else even
    basis = (basis @ (turn * strengths)[:, :kept]).reshape(*small.shape, 3, kept)
    residuals = (matrix - result.low_rank).T.reshape(copies.shape)
    weights = result.weights.T.reshape(copies.shape)
    least = _VISIBLE * float(np.nanstd(matrix[::7]))
    maps = parallel_map(lambda k: _weight_map(residuals[k], weights[k], least), range(len(keys)))
    return Appearance(stack, keys, small, factor, np.array(maps), basis)


def _small_copy(stack: AlignedStack, index: int, small: Window) -> np.ndarray:
    moved = warp_window(to_rgb(stack.frames[index]), stack.registration.matrices[index], small)
    return np.where(stack.covers(index, small)[..., None], to_float(moved), np.float32(np.nan))


def _weight_map(residual: np.ndarray, inliers: np.ndarray, least: float) -> np.ndarray:
    """One soft map from a frame's h x w x 3 residual and weights, with a margin around outliers.

    Fine detail never fits to within the noise, so a rejection must also be larger than ``least``.
    """
    missing = np.isnan(residual[..., 1])
    size = blur(np.abs(np.nan_to_num(residual)).mean(2), 1.0)
    usual = 0 if missing.all() else float(np.quantile(size[~missing], 0.4))
    size /= max(least, 3 * usual, 1e-9)
    rejected = (blur(inliers.mean(2), 1.0) < 0.7) & (size > 1)
    solid = blur(~dilate(rejected, 2), 0.7) ** 4
    # Where all frames are rejected, the one that fits best prevails.
    return np.asarray((solid + 0.01) / (1.01 + size**6) * blur(~dilate(missing, 1), 0.5) ** 4)
