"""Refines all frames together against a robust low-rank model of their detail, coarse to fine."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from restoration.base.jit import kernel
from restoration.base.monitor import Monitor
from restoration.base.threads import over_ranges, parallel_map
from restoration.media.warps import warp
from restoration.solvers.api import solve
from restoration.steps.align import motion
from restoration.steps.align.tiles import SIDE, Measurement, Tiles, choose_tiles, measure

_MOST_TILES = 1500
_SOLVER_ROWS = 1500
_ROUNDS = 8
_FRAMES_PER_COMPONENT = 4  # a model of higher rank would absorb the frames' misalignment
_HIGHEST_RANK = 3
_WEAKEST = 0.1  # of the first component
_STILL = 0.004  # pixels


@dataclass(frozen=True)
class Refined:
    """Matrices from a common grid to each frame, their agreements and errors, and the steps."""

    matrices: list[np.ndarray]
    agreements: np.ndarray
    errors: np.ndarray
    steps: list[float]


def refine_jointly(
    pyramids: Sequence[Sequence[np.ndarray]],
    matrices: Sequence[np.ndarray],
    region: np.ndarray,
    *,
    model: str,
    solver: str,
    monitor: Monitor,
) -> Refined:
    """Go to finer levels for as long as they promise smaller errors, then raise the rank."""
    count, levels = len(pyramids), len(pyramids[0])
    steps: list[float] = []
    agreements = np.zeros(count)
    best: _Level | None = None

    def converge(stack: _Level, motion_model: str) -> None:
        left = (monitor.most_iterations or len(steps) + _ROUNDS) - len(steps)
        steps.extend(stack.converge(motion_model, min(left, _ROUNDS), monitor))

    for level in reversed(range(levels)):
        monitor.advance(levels - 1 - level, levels + 1)
        start = matrices if best is None else best.full_size()
        current = _Level([pyramid[level] for pyramid in pyramids], start, level, region)
        if best is None and model != "translation":
            converge(current, "translation")
        converge(current, model)
        if level < levels - 1 or levels == 1:
            agreements = np.maximum(agreements, current.agreements())
        if best is not None and np.median(current.errors()) > np.median(best.errors()):
            break
        best = current
    assert best is not None
    for rank in range(2, min(count // _FRAMES_PER_COMPONENT, _HIGHEST_RANK + count // 25) + 1):
        if not best.learn(rank, solver):
            break
        converge(best, model)
    agreements = np.maximum(agreements, best.agreements())
    return Refined(best.full_size(), agreements, best.errors(), steps)


class _Level:
    """The stack at one level. ``factor`` (N x r) says how much of each component a frame shows."""

    def __init__(
        self,
        details: Sequence[np.ndarray],
        matrices: Sequence[np.ndarray],
        level: int,
        region: np.ndarray,
    ) -> None:
        self._details, self._scale = details, 2**level
        self._matrices = [motion.rescaled(matrix, 1 / self._scale) for matrix in matrices]
        self.tiles = textured_tiles(details, self._matrices, region, _MOST_TILES)
        self._values = self._sample()
        self._factor = np.full((len(details), 1), self._values.std() + 1e-6, np.float32)
        self._precision = (self._values.any(2) / np.square(self._factor.T)).astype(np.float32)
        self._measured: list[Measurement] = []
        self._templates()

    def full_size(self) -> list[np.ndarray]:
        return [motion.rescaled(matrix, self._scale) for matrix in self._matrices]

    def agreements(self) -> np.ndarray:
        return np.array([each.agreement for each in self._measured])

    def errors(self) -> np.ndarray:
        return self._scale * np.array([each.error for each in self._measured])

    def learn(self, rank: int, solver: str) -> bool:
        """Fit the factor to a sample of pixels, and say whether that rank is really there."""
        rng = np.random.default_rng(0)
        tiles, pixels = (rng.integers(size, size=_SOLVER_ROWS) for size in self._values.shape[::2])
        matrix = self._values[tiles, :, pixels]
        matrix[matrix == 0] = np.nan
        if np.isnan(matrix).all():
            return False
        result = solve(matrix, solver=solver, rank=rank, max_iterations=30)
        _, strengths, axes = np.linalg.svd(result.low_rank, full_matrices=False)
        noise = np.linalg.norm(np.nan_to_num(matrix - result.low_rank) * result.weights, 2)
        if not strengths[rank - 1] > max(_WEAKEST * strengths[0], 1.1 * noise):
            return False
        self._factor = (axes[:rank].T * strengths[:rank] / np.sqrt(_SOLVER_ROWS)).astype(np.float32)
        return True

    def converge(self, model: str, rounds: int, monitor: Monitor) -> list[float]:
        """Move every frame towards its template until all are still. Returns each round's step."""
        count, steps = len(self._details), []
        if not rounds:
            self._measure(model)
        for _ in range(rounds):
            monitor.check()
            self._measure(model)
            moves = np.array([each.step for each in self._measured])
            # All frames move, so each may go only part of the way, and none is privileged; but the
            # stack as a whole must stay, or it would zoom into a patch on which all frames agree.
            row_weights = np.square(self.agreements()) + 1e-6
            pace = 1 - row_weights.max() / row_weights.sum() * 0.5 if count > 2 else 0.5
            moves = (moves - np.average(moves, 0, row_weights)) * pace
            self._matrices = [
                motion.stepped(m, move, self.tiles.shape)
                for m, move in zip(self._matrices, moves, strict=True)
            ]
            self._values = self._sample()
            lengths = np.array([each.length for each in self._measured])
            steps.append(self._scale * float(np.average(lengths, weights=row_weights)))
            errors = np.array([each.error for each in self._measured])
            enough = np.maximum(0.5 * errors, _STILL if self._scale == 1 else 0.05)
            if ((lengths < enough) | (self.agreements() < 0.02 * self.agreements().max())).all():
                break
        return steps

    def _measure(self, model: str) -> None:
        templates = self._templates()

        def one(index: int) -> Measurement:
            values = np.ascontiguousarray(self._values[:, index]).reshape(-1, SIDE, SIDE)
            template = np.ascontiguousarray(templates[:, index]).reshape(-1, SIDE, SIDE)
            return measure(self.tiles, values, template, model)

        self._measured = parallel_map(one, range(len(self._details)))

    def _sample(self) -> np.ndarray:
        values = np.empty((len(self.tiles.origins), len(self._details), SIDE * SIDE), np.float32)

        def fill(index: int) -> None:
            samples = self.tiles.sample(self._details[index], self._matrices[index])
            values[:, index] = samples.reshape(-1, SIDE * SIDE)

        parallel_map(fill, range(len(self._details)))
        return values

    def _templates(self) -> np.ndarray:
        """Each frame as the model predicts it from the other frames. Also updates their weights."""
        templates, factor = np.empty_like(self._values), self._factor
        mismatch = np.empty(self._precision.shape, np.float32)

        def predict(start: int, stop: int) -> None:
            values, predicted = self._values[start:stop], templates[start:stop]
            weighted = factor.T * self._precision[start:stop, None]
            grams = weighted @ factor + np.eye(factor.shape[1], dtype="f4")
            solved = np.linalg.solve(grams, weighted)
            np.matmul(factor, solved @ values, out=predicted)
            leverages = np.einsum("nr,trn->tn", factor, solved)
            _leave_out(values, leverages, predicted, mismatch[start:stop])

        over_ranges(predict, len(templates), step=max(16, 3000 // len(factor)))
        usual = np.median(mismatch, 1, keepdims=True) + np.float32(1e-3)
        seen = self._values[..., 0] != 0
        self._precision = seen / (mismatch + usual / 2) / (1 + np.square(mismatch / (2 * usual)))
        return templates


@kernel
def _leave_out(
    values: np.ndarray, leverages: np.ndarray, fits: np.ndarray, mismatch: np.ndarray
) -> None:
    """Take each frame's own part out of its fit, and give the mean square of what then differs."""
    for tile in range(len(values)):
        for frame in range(values.shape[1]):
            own, fit, leverage = values[tile, frame], fits[tile, frame], leverages[tile, frame]
            scale = np.float32(1) / max(np.float32(1) - leverage, np.float32(1e-3))
            total = np.float32(0)
            for i in range(len(own)):
                fit[i] = (fit[i] - leverage * own[i]) * scale
                total += (own[i] - fit[i]) * (own[i] - fit[i])
            mismatch[tile, frame] = total / len(own)


def textured_tiles(
    details: Sequence[np.ndarray], matrices: Sequence[np.ndarray], region: np.ndarray, most: int
) -> Tiles:
    """Tiles where a few frames, spread over the stack, have detail in common."""
    shape = details[0].shape
    some = np.unique(np.linspace(0, len(details) - 1, 5).astype(int))
    moved = parallel_map(lambda k: warp(details[k], matrices[k], shape, sharp=False), some)
    return choose_tiles(np.square(np.mean(moved, 0)), region, most)
