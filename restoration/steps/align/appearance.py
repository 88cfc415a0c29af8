"""A robust low-rank model of the aligned images: each frame's light, and what it hides.

The solver sees a small copy. Its weights say how to mix the frames, so the full-size components are
sums to which one frame is added at a time.
"""

from dataclasses import dataclass

import numpy as np

from restoration.base.monitor import Monitor
from restoration.base.threads import parallel_map, stream
from restoration.media.filters import blur, dilate
from restoration.media.pixels import from_float, to_float
from restoration.media.window import Window
from restoration.solvers.api import solve
from restoration.solvers.regression import regress
from restoration.steps.align.stack import AlignedStack
from restoration.steps.align.views import View, Views

_SIDE = 192
_CLIPPED = 0.98
_MOST_FRAMES = 128
_FRAMES_PER_COMPONENT, _HIGHEST_RANK = 20, 3
_VISIBLE = 0.1  # of the images' contrast
_LARGEST_OF_THREE = 2.0  # channels' errors, relative to the median error of one
_LEAST_SPREAD = 0.05  # of what is visible, for frames without noise
_LEAST_GAIN = 0.02  # a black frame cannot be raised to the others' brightness
_LEAST_WEIGHT = 1e-6  # where every frame is rejected, their mean is still better than black


@dataclass(frozen=True, eq=False)
class Share:
    """What a frame adds to the merge.

    ``gains`` are its channels' brightness relative to the merge's, ``weights`` its small map, and
    ``noise`` how far its pixels usually are from the merge's.
    """

    view: View
    gains: np.ndarray
    weights: np.ndarray
    noise: float


@dataclass(frozen=True, eq=False)
class Appearance:
    """``factor`` (K x r) and ``weights`` (K x h x w) of frames ``keys``, on the grid ``small``."""

    views: Views
    keys: list[int]
    small: Window
    factor: np.ndarray
    weights: np.ndarray
    basis: np.ndarray  # the components on the small grid, h x w x 3 x r
    spread: float  # the usual residual on that grid

    def share(self, index: int) -> Share:
        """A frame's part in the merge."""
        view = self.views.of(index)
        coefficients, weights = self.of_frame(index, view)
        basis = self.basis[::4, ::4]
        own, mean = basis @ coefficients, basis @ self.factor.mean(0)
        gains = ((own * mean).sum((0, 1)) + 1e-20) / ((mean * mean).sum((0, 1)) + 1e-20)
        # Each pixel of the small copy is the mean of step x step, whose noise is that much less.
        noise = _LARGEST_OF_THREE * max(self.spread * self.small.step, self.views.shot_noise)
        return Share(view, gains.clip(_LEAST_GAIN), weights, noise)

    def components(self, window: Window, monitor: Monitor) -> np.ndarray:
        """The r images of which each low-rank frame is a sum."""
        return self._mixed(np.eye(self.factor.shape[1]), window, monitor)

    def of_frame(self, index: int, view: View | None = None) -> tuple[np.ndarray, np.ndarray]:
        """A frame's r coefficients and its small weight map."""
        if index in self.keys:
            return self.factor[self.keys.index(index)], self.weights[self.keys.index(index)]
        values = self.views.copy(view or self.views.of(index), self.small).ravel()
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
        stack = self.views.stack
        return from_float(image, stack.frames.infos[stack.registration.reference].dtype)

    def _mixed(self, targets: np.ndarray, window: Window, monitor: Monitor) -> np.ndarray:
        """For each column of ``targets``, the weighted least-squares image with that factor."""
        weights = np.moveaxis(self.weights, 0, -1) + np.float32(_LEAST_WEIGHT)
        grams = np.einsum("yxk,ka,kb->yxab", weights, self.factor, self.factor, optimize=True)
        ridge = 1e-6 * np.trace(grams, axis1=2, axis2=3)[..., None, None]
        grams += ridge * np.eye(len(targets)) + 1e-20
        solved = np.linalg.solve(grams, targets).astype(np.float32)
        whole, colour = self.views.stack.frames.whole, self.views.colour

        def share(place: int) -> list[np.ndarray]:
            view = self.views.of(self.keys[place])
            moved = (
                view.curve.toned(view.warped(window))
                if view.curve
                else to_float(view.warped(window))
            )
            mixes = np.moveaxis(self.factor[place] @ solved, -1, 0) * weights[..., place]
            maps = [window.sample(mix, whole.width, whole.height) for mix in mixes]
            return [moved * (mix[..., None] if colour else mix) for mix in maps]

        total = np.zeros((targets.shape[1], *window.shape, *[3] * colour), np.float32)
        for done, parts in enumerate(stream(share, range(len(self.keys)), ahead=1), 1):
            for image, part in zip(total, parts, strict=True):
                image += part
            monitor.advance(done, len(self.keys))
        return total


def fit_appearance(stack: AlignedStack, solver: str, local: bool, monitor: Monitor) -> Appearance:
    """Fit the frames that could be aligned; if ``local``, after undoing their parallax."""
    views = Views(stack, local)
    keys = views.valid[:: -(-len(views.valid) // _MOST_FRAMES)]
    small = Window.whole(stack.frames.whole.width, stack.frames.whole.height, _SIDE)
    copies = np.array(parallel_map(lambda key: views.copy(views.of(key), small), keys))
    if not views.is_bracket:
        filled = np.nan_to_num(copies)
        white = np.maximum(np.maximum(filled[..., 0], filled[..., 1]), filled[..., 2]) > _CLIPPED
        white &= (copies[..., 1] < _CLIPPED / 1.2).any(0) & (filled.max() <= 1)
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
    sizes = np.abs(residuals.ravel()[::7])
    sizes = np.append(sizes[np.isfinite(sizes)], 0)
    spread = max(float(np.median(sizes)), _LEAST_SPREAD * least, 1e-12)
    return Appearance(views, keys, small, factor, np.array(maps), basis, spread)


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
