"""One ROUTE-ADMM iteration: the fused kernel against plain NumPy, both float32, on one thread.

uv run python benchmarks/route_kernel.py
"""

import os
import sys
import time

import numpy as np
from threadpoolctl import threadpool_limits

from restoration.solvers.route.admm import ALPHA, PENALTY_GROWTH
from restoration.solvers.route.reference import ReferenceState
from restoration.solvers.route.state import State
from restoration.solvers.start import robust_start

CASES = (((1000, 1000), 4, 6), ((19200, 200), 3, 10))  # shape, rank, and the speed-up to reach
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


def main() -> int:
    os.environ["RESTORATION_THREADS"] = "1"
    threadpool_limits(1)
    print("| Matrix | Rank | NumPy, ms | Fused, ms | Speed-up | Goal |\n|---|---|---|---|---|---|")
    short = False
    for shape, rank, goal in CASES:
        data = corrupted(shape, rank)
        start = robust_start(data, rank, 0, 0.5)
        plain, fused = (milliseconds(kind(data, *start)) for kind in (ReferenceState, State))
        short |= plain / fused < goal
        cells = f"{plain:.1f} | {fused:.2f} | {plain / fused:.1f}× | {goal}×"
        print(f"| {shape[0]}×{shape[1]} | {rank} | {cells} |")
    return int(short)


if __name__ == "__main__":
    sys.exit(main())
