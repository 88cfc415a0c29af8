"""One ROUTE-ADMM iteration: the fused kernel against plain NumPy and against streaming memory.

uv run python benchmarks/route_kernel.py
"""

import os
import time

import numba
import numpy as np
from threadpoolctl import threadpool_limits

from restoration.base.threads import thread_count
from restoration.solvers.route.admm import ALPHA, PENALTY_GROWTH
from restoration.solvers.route.reference import ReferenceState
from restoration.solvers.route.state import State
from restoration.solvers.start import robust_start

CASES = (((1000, 1000), 4), ((19200, 200), 3))
ITERATIONS = 30


def corrupted(shape: tuple[int, int], rank: int) -> np.ndarray:
    """The paper's test matrix, with 30 % outliers."""
    rng = np.random.default_rng(0)
    clean = rng.normal(size=(shape[0], rank)) @ rng.normal(size=(rank, shape[1]))
    noisy = clean + rng.normal(0, 0.1, shape)
    return np.where(rng.random(shape) < 0.3, rng.uniform(-20, 20, shape), noisy).astype(np.float32)


def milliseconds(state: State | ReferenceState) -> float:
    """The median time of an iteration."""
    times = []
    for iteration in range(ITERATIONS):
        start = time.perf_counter()
        state.advance(ALPHA, PENALTY_GROWTH**iteration, PENALTY_GROWTH)
        times.append(time.perf_counter() - start)
    return 1000 * float(np.median(times))


def streaming_milliseconds(data: np.ndarray) -> float:
    """The time to merely read three arrays and write two of them, as an iteration must."""
    arrays, times = [data.ravel().copy() for _ in range(3)], []
    for _ in range(ITERATIONS):
        start = time.perf_counter()
        _stream(*arrays)
        times.append(time.perf_counter() - start)
    return 1000 * float(np.median(times))


@numba.njit
def _stream(data: np.ndarray, first: np.ndarray, second: np.ndarray) -> None:
    for i in range(len(data)):
        first[i], second[i] = data[i] + second[i], first[i]


def fused_milliseconds(data: np.ndarray, start: tuple[np.ndarray, ...], threads: int) -> float:
    """The fused iteration on so many threads."""
    os.environ["RESTORATION_THREADS"] = str(threads)
    thread_count.cache_clear()
    return milliseconds(State(data, *start))


def main() -> None:
    threadpool_limits(1)
    print("| Matrix | Rank | NumPy ÷ fused | Fused ÷ streaming | One thread ÷ two |")
    print("|---|---|---|---|---|")
    for shape, rank in CASES:
        data = corrupted(shape, rank)
        start = robust_start(data, rank, 0, 0.5)
        plain, stream = milliseconds(ReferenceState(data, *start)), streaming_milliseconds(data)
        one, two = (fused_milliseconds(data, start, threads) for threads in (1, 2))
        ratios = f"{plain / one:.1f} | {one / stream:.1f} | {one / two:.2f}"
        print(f"| {shape[0]}×{shape[1]} | {rank} | {ratios} |")


if __name__ == "__main__":
    main()
