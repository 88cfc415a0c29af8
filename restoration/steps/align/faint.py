"""Aligns frames so noisy that no tile matches by itself, by all of their signal at once.

Each frame is compared with the Wiener-filtered mean of the others, which is the matched filter:
over all shifts by cross-correlation, and then by Gauss-Newton steps.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from restoration.base.monitor import Monitor
from restoration.base.threads import parallel_map
from restoration.media.filters import blur, resize
from restoration.media.warps import apply, covered, largest_shift, shift, warp
from restoration.steps.align import motion
from restoration.steps.align.detail import level_count
from restoration.steps.align.drift import smoothed_path
from restoration.steps.align.motion import Estimate
from restoration.steps.align.wiener import Wiener

_LONGEST_SIDE = 700  # finer detail than this is lost in such noise
_SHADING = 1 / 12  # of the side: what is broader may be the lamp, which does not move
_SEARCHES, _STEPS, _LAST_STEPS = 4, 3, 2
_RIM = 3  # pixels in which a filtered image is spoilt by its edge
_SIGNIFICANT = 6.0  # standard deviations; frames of pure noise can be shifted to reach about 5
_NEEDED = 2.0  # a richer motion must explain this many times what it would of noise
_LONGEST_STEP = 2.0  # pixels
_CELL = 8  # pixels that share one Jacobian


@dataclass(frozen=True)
class _Fit:
    """The normal equations of a homography's step, and the covariance of their ``gradient``."""

    gradient: np.ndarray
    hessian: np.ndarray
    covariance: np.ndarray
    agreement: float

    def score(self, model: str) -> float:
        """The chi-square of the step in this model."""
        basis = motion.BASES[model]
        pull = basis.T @ self.gradient
        return float(pull @ np.linalg.pinv(basis.T @ self.covariance @ basis) @ pull)


class MeanTemplate:
    """The mean of float32 grey frames, to which ``matrices`` map the wanted grid."""

    def __init__(
        self,
        greys: Sequence[np.ndarray],
        matrices: Sequence[np.ndarray],
        model: str,
        region: np.ndarray,
    ) -> None:
        self._halvings = level_count(region.shape, _LONGEST_SIDE) - 1
        self._bands = parallel_map(self._band, greys)
        self._shape = self._bands[0].shape
        self._region = resize(region.astype(np.float32), self._shape)
        self._matrices = [motion.rescaled(m, 0.5**self._halvings) for m in matrices]
        self._model = model
        self._wiener = Wiener(self._shape)
        self._cells = tuple(max(side // _CELL, 1) for side in self._shape)
        centres = (np.indices(self._cells).reshape(2, -1).T + 0.5) / self._cells * self._shape
        points = apply(motion.centring(self._shape), centres[:, ::-1] - 0.5)
        self._jacobians = motion.jacobians(points) * max(self._shape) / 2
        self._average()
        self._template = self._wiener.filtered(self._total / self._count.clip(0.5))

    def align(self, monitor: Monitor) -> list[Estimate]:
        """Move the frames onto each other, by the simplest motion that their signal supports."""
        frames, richest = range(len(self._bands)), self._model
        turned = not self._reduce_to_shifts()
        for _ in range(_SEARCHES):
            monitor.check()
            for k in frames:  # one at a time, or two groups of frames would swap places
                self._add(k, -1)
                self._matrices[k] = self._searched(self._views[k], self._matrices[k])
                self._views[k] = self._view(self._bands[k], self._matrices[k])
                self._add(k, 1)
            self._learn_filter()
        if not turned:
            self._model = "translation"
            self._model = _simplest(self._converge(monitor, _STEPS, adaptive=False), richest)
        if self._model != "translation":
            self._converge(monitor, 2 * _STEPS, adaptive=False)
        self._learn_filter()
        fits = self._converge(monitor, _LAST_STEPS, adaptive=True)
        found = [self._estimate(*pair) for pair in zip(self._matrices, fits, strict=True)]
        valid = [k for k in frames if found[k].agreement]
        if self._model == "translation" and valid:
            places = np.array([found[k].matrix[:2, 2] for k in valid])
            places = smoothed_path(places, np.array([found[k].error for k in valid]))
            for k, place in zip(valid, places, strict=True):
                found[k] = found[k]._replace(matrix=shift(*place))
        self._template = self._wiener.denoised(self._total / self._count.clip(0.5), self._count)
        return found

    def locate(self, grey: np.ndarray, start: np.ndarray) -> Estimate:
        """Find a frame that is not in the mean. Threads may share this."""
        band, matrix = self._band(grey), motion.rescaled(start, 0.5**self._halvings)
        matrix = self._searched(self._view(band, matrix), matrix)
        for _ in range(_STEPS if self._model == "translation" else 2 * _STEPS):
            fit = self._fit(self._view(band, matrix), self._total, self._count, self._template)
            matrix = self._stepped(matrix, fit, 1)
        return self._estimate(matrix, fit)

    def _reduce_to_shifts(self) -> bool:
        """Drop all but the shifts, unless the frames start far from that. Says whether it did."""
        height, width = self._shape
        centre = np.array([[width - 1, height - 1]]) / 2
        shifts = [shift(*(apply(matrix, centre) - centre)[0]) for matrix in self._matrices]
        rests = np.linalg.solve(shifts, self._matrices)
        if np.median([largest_shift(rest, width, height) for rest in rests]) > _LONGEST_STEP:
            return False
        self._matrices = shifts
        self._average()
        return True

    def _converge(self, monitor: Monitor, rounds: int, *, adaptive: bool) -> list[_Fit]:
        """Step every frame towards the mean of the others; with its own noise in it, none moves."""

        def fit(view: tuple[np.ndarray, np.ndarray]) -> _Fit:
            monitor.check()
            total, count = self._total - view[0], self._count - view[1]
            mean, wiener = total / count.clip(0.5), self._wiener
            template = wiener.denoised(mean, count) if adaptive else wiener.filtered(mean)
            return self._fit(view, total, count, template)

        pace = 1 - 1 / len(self._views)  # the others move too
        for _ in range(rounds):
            fits = parallel_map(fit, self._views)
            pairs = zip(self._matrices, fits, strict=True)
            self._matrices = [self._stepped(*pair, pace) for pair in pairs]
            self._average()
        return fits

    def _band(self, grey: np.ndarray) -> np.ndarray:
        """The frame without its shading, at unit variance."""
        for _ in range(self._halvings):
            grey = cv2.pyrDown(grey)
        # A blur alone would leave vignetting along the edges, so a paraboloid goes first.
        y, x = (np.vander(np.linspace(-1, 1, side), 3) for side in grey.shape)
        shading = y @ (np.linalg.pinv(y) @ grey @ np.linalg.pinv(x).T) @ x.T
        band = (grey - shading).astype(np.float32)
        small = resize(band, tuple(max(side // 4, 1) for side in band.shape))
        band -= resize(blur(small, _SHADING * max(small.shape)), band.shape)
        return np.asarray(band / (band.std() + np.float32(1e-12)))

    def _view(self, band: np.ndarray, matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A frame on the grid, and where it counts."""
        seen = covered(matrix, self._shape, self._shape) * self._region
        return warp(band, matrix, self._shape) * seen, seen

    def _average(self) -> None:
        self._views = [self._view(*pair) for pair in zip(self._bands, self._matrices, strict=True)]
        self._total, self._count = (np.sum(part, 0) for part in zip(*self._views, strict=True))

    def _add(self, index: int, sign: int) -> None:
        self._total += sign * self._views[index][0]
        self._count += sign * self._views[index][1]

    def _learn_filter(self) -> None:
        pixels = max(float(self._count.sum()) / len(self._views), 1)
        self._wiener.learn([view for view, _ in self._views], pixels)

    def _searched(self, view: tuple[np.ndarray, np.ndarray], matrix: np.ndarray) -> np.ndarray:
        """The matrix after the whole shift, up to a quarter of the side, that correlates best."""
        wiener = self._wiener
        product = wiener.spectrum(view[0]) * wiener.spectrum(self._total).conj() * wiener.gains
        down, across = (np.arange(-(side // 4), side // 4 + 1) for side in self._shape)
        scores = wiener.padded_image(product)[np.ix_(down, across)]
        row, column = np.unravel_index(scores.argmax(), scores.shape)
        return matrix @ shift(int(across[column]), int(down[row])) if np.ptp(scores) else matrix

    def _fit(
        self,
        view: tuple[np.ndarray, np.ndarray],
        total: np.ndarray,
        count: np.ndarray,
        template: np.ndarray,
    ) -> _Fit:
        """A frame against the ``total`` of ``count`` others, with filtered mean ``template``."""
        (image, seen), mean = view, total / count.clip(0.5)
        inside = (seen > 0) & (count > 0.5)
        rim = np.ones((2 * _RIM + 1,) * 2, np.uint8)
        core = cv2.erode(inside.view(np.uint8), rim, borderValue=(0,))
        weights = blur(core, _RIM / 2) * count / max(float(count.max()), 1)
        weighted = weights * template
        cross, common = float(np.vdot(weighted, image)), float(np.vdot(weighted, mean))
        if not min(cross, common) > 0:
            return _Fit(np.zeros(8), np.zeros((8, 8)), np.zeros((8, 8)), 0)
        residual = image - cross / common * mean * seen
        # What the residual would give by chance, whatever the colour of its noise.
        powers = [np.abs(self._wiener.spectrum(each)) ** 2 for each in (residual, weighted)]
        colour = float(np.vdot(*powers) / (powers[1].sum() * powers[0].mean() + 1e-20))
        noise = colour * float(np.vdot(residual, residual)) / max(float(seen.sum()), 1)
        significance = cross / np.sqrt(noise * float(np.vdot(weighted, weighted)) + 1e-20)
        slopes, own_slopes = _slopes(template), _slopes(image)
        pulls = self._by_cell([-weights * slope * residual for slope in slopes])
        # The product of both images' slopes is free of their noise.
        curvature = self._normal([weights * a * b for a in slopes for b in own_slopes])
        spread = self._normal([weights**2 * a * b for a in slopes for b in slopes])
        # Few pixels hold the curvature of a rich motion, so only its size is measured.
        size = np.trace(curvature[np.ix_([2, 5], [2, 5])]) / (spread[2, 2] + spread[5, 5] + 1e-20)
        smooth = self._wiener.filtered(image)
        agreement = cross / np.sqrt(common * abs(float(np.vdot(weights * smooth, image))) + 1e-20)
        return _Fit(
            np.einsum("cip,ci->p", self._jacobians, pulls),
            spread * max(size, 0.5 * cross / common),
            spread * noise,
            min(float(agreement), 1.0) if significance > _SIGNIFICANT else 0.0,
        )

    def _by_cell(self, images: Sequence[np.ndarray]) -> np.ndarray:
        sums = [resize(image, self._cells).ravel() for image in images]
        return np.stack(sums, 1).astype(float) * images[0].size / len(sums[0])

    def _normal(self, products: Sequence[np.ndarray]) -> np.ndarray:
        moved = self._by_cell(products).reshape(-1, 2, 2) @ self._jacobians
        return np.asarray(self._jacobians.reshape(-1, 8).T @ moved.reshape(-1, 8))

    def _inverse(self, fit: _Fit) -> np.ndarray:
        basis = motion.BASES[self._model]
        return np.asarray(basis @ np.linalg.pinv(basis.T @ fit.hessian @ basis) @ basis.T)

    def _pixels(self, square: np.ndarray) -> float:
        """The root mean square movement of the image, from the parameters' second moments."""
        flat = self._jacobians.reshape(-1, 8)
        return float(np.sqrt(abs(np.sum(flat.T @ flat * square)) / len(self._jacobians)))

    def _stepped(self, matrix: np.ndarray, fit: _Fit, pace: float) -> np.ndarray:
        step = pace * self._inverse(fit) @ fit.gradient
        step /= max(self._pixels(np.outer(step, step)) / _LONGEST_STEP, 1)
        return motion.stepped(matrix, step, self._shape)

    def _estimate(self, matrix: np.ndarray, fit: _Fit) -> Estimate:
        scale, inverse = 2**self._halvings, self._inverse(fit)
        error = scale * self._pixels(inverse @ fit.covariance @ inverse)
        return Estimate(motion.rescaled(matrix, scale), fit.agreement, error)


def _slopes(image: np.ndarray) -> list[np.ndarray]:
    return [cv2.Sobel(image, -1, x, 1 - x, ksize=1, scale=0.5) for x in (1, 0)]


def _simplest(fits: Sequence[_Fit], richest: str) -> str:
    """The simplest motion beyond which the frames show only noise, by a score test."""
    models = list(motion.BASES)[: list(motion.BASES).index(richest) + 1]
    fits = [fit for fit in fits if fit.agreement] or fits
    scores = {model: np.mean([fit.score(model) for fit in fits]) for model in models}
    return max(models, key=lambda model: scores[model] - _NEEDED * motion.BASES[model].shape[1])
