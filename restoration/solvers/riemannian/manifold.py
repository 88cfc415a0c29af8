"""The manifold of m x n matrices of rank r (the paper's section 3). All is kept in factors."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

_SUFFICIENT = 1e-4  # c1 of the Armijo rule
_HALVINGS = 20


class Point(NamedTuple):
    """``u diag(values) v'``, where ``u`` and ``v`` have orthonormal columns (equation 3)."""

    u: np.ndarray
    values: np.ndarray
    v: np.ndarray

    def factors(self) -> tuple[np.ndarray, np.ndarray]:
        """A (m x r) and B (n x r) such that this is A B'."""
        return self.u * self.values, self.v


class Tangent(NamedTuple):
    """``u core v' + up v' + u vp'`` at a point, with ``u' up = v' vp = 0`` (equation 4)."""

    core: np.ndarray
    up: np.ndarray
    vp: np.ndarray

    def dot(self, other: "Tangent") -> float:
        """The Riemannian metric."""
        return float(sum(np.vdot(a, b) for a, b in zip(self, other, strict=True)))

    def factors(self, point: Point) -> tuple[np.ndarray, np.ndarray]:
        """A (m x 2r) and B (n x 2r) such that this is A B'."""
        return np.hstack([point.u @ self.core + self.up, point.u]), np.hstack([point.v, self.vp])


def nearest_point(left: np.ndarray, right: np.ndarray) -> Point:
    """The singular value decomposition of ``left right'``."""
    (u, first), (v, second) = np.linalg.qr(left), np.linalg.qr(right)
    p, values, q = np.linalg.svd(first @ second.T, full_matrices=False)
    return Point(u @ p, values, v @ q.T)


def project(point: Point, times_v: np.ndarray, transposed_times_u: np.ndarray) -> Tangent:
    """The tangent part of a matrix Z, from Z v and Z' u (equation 7, Algorithm 1)."""
    core = point.u.T @ times_v
    return Tangent(core, times_v - point.u @ core, transposed_times_u - point.v @ core.T)


def transport(tangent: Tangent, source: Point, target: Point) -> Tangent:
    """Carry a tangent to another point by projection (equation 9)."""
    left, right = tangent.factors(source)
    return project(target, left @ (right.T @ target.v), right @ (left.T @ target.u))


def retraction(point: Point, tangent: Tangent) -> Callable[[float], Point]:
    """The curve of the best rank-r approximations to ``point + step tangent`` (equation 8)."""
    rank = len(point.values)
    u, first = np.linalg.qr(np.hstack([point.u, tangent.up]))
    v, second = np.linalg.qr(np.hstack([point.v, tangent.vp]))
    start = first[:, :rank] * point.values @ second[:, :rank].T
    identity = np.eye(rank)
    velocity = first @ np.block([[tangent.core, identity], [identity, 0 * identity]]) @ second.T

    def at(step: float) -> Point:
        p, values, q = np.linalg.svd(start + step * velocity, full_matrices=False)
        return Point(u @ p[:, :rank], values[:rank], v @ q[:rank].T)

    return at


class ConjugateDirections:
    """Polak-Ribière+ directions (equations 16 and 17) that always descend (Algorithm 2, step 5)."""

    def __init__(self) -> None:
        self._last: tuple[Point, Tangent, Tangent] | None = None

    def turn(self, point: Point, gradient: Tangent) -> Tangent:
        """The next direction of search."""
        direction = Tangent(*(-part for part in gradient))
        if self._last is not None:
            source, old_gradient, old_direction = self._last
            overlap = gradient.dot(transport(old_gradient, source, point))
            size = old_gradient.dot(old_gradient)
            beta = max(0, (gradient.dot(gradient) - overlap) / size) if size else 0
            carried = transport(old_direction, source, point)
            conjugate = Tangent(*(a + beta * b for a, b in zip(direction, carried, strict=True)))
            if gradient.dot(conjugate) < 0:
                direction = conjugate
        self._last = point, gradient, direction
        return direction


def armijo(cost: Callable[[float], float], value: float, slope: float, step: float) -> float:
    """Halve ``step`` until the cost falls enough (equations 18 and 19), or give 0.

    The last call of ``cost`` is at the step returned, so its by-products can be kept.
    """
    for _ in range(_HALVINGS):
        if cost(step) <= value + _SUFFICIENT * step * slope:
            return step
        step /= 2
    cost(0)
    return 0.0
