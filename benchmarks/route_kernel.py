"""Solver iterations on one thread and on two, and ROUTE-ADMM's against NumPy and against memory.

uv run python benchmarks/route_kernel.py

The things compared take turns, so that a busy spell of the machine slows them alike.
"""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numba
import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from restoration.base.threads import thread_count
from restoration.engine.process import tune_process
from restoration.solvers.problem import Problem
from restoration.solvers.route.admm import ALPHA
from restoration.solvers.route.state import State
from restoration.solvers.start import robust_start
from restoration.solvers.table import SOLVERS
from tests.route_reference import ReferenceState

CASES = (((1000, 1000), 4), ((19200, 200), 3), ((76800, 200), 3))
SOLVED = ((7680, 1000), 4)  # too few rows for `auto` to take a sample
TURNS, IN_A_ROW = 7, 5


def corrupted(shape: tuple[int, int], rank: int) -> np.ndarray:
    """The paper's test matrix, with 30 % outliers."""
    rng = np.random.default_rng(0)
    clean = rng.normal(size=(shape[0], rank)) @ rng.normal(size=(rank, shape[1]))
    noisy = clean + rng.normal(0, 0.1, shape)
    return np.where(rng.random(shape) < 0.3, rng.uniform(-20, 20, shape), noisy).astype(np.float32)


def seconds(work: Callable[[], object], threads: int) -> float:
    os.environ["RESTORATION_THREADS"] = str(threads)
    thread_count.cache_clear()
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def medians(*jobs: tuple[Callable[[], object], int]) -> np.ndarray:
    """The median seconds of each piece of work, on its number of threads."""
    times = [[[seconds(*job) for _ in range(IN_A_ROW)] for job in jobs] for _ in range(TURNS)]
    return np.median(times, (0, 2))


@numba.njit
def stream(data: np.ndarray, first: np.ndarray, second: np.ndarray) -> None:
    """Merely read three arrays and write two of them, as an iteration must."""
    for i in range(len(data)):
        first[i], second[i] = data[i] + second[i], first[i]


def route_row(shape: tuple[int, int], rank: int) -> str:
    data = corrupted(shape, rank)
    start, arrays = robust_start(data, rank, 0, 0.5), [data.ravel().copy() for _ in range(3)]
    reference, fused = ReferenceState(data, *start), State(data, *start)
    plain, streaming, one, two = medians(
        (lambda: reference.advance(ALPHA, 10, 1), 1),
        (lambda: stream(*arrays), 1),
        (lambda: fused.advance(ALPHA, 10, 1), 1),
        (lambda: fused.advance(ALPHA, 10, 1), 2),
    )
    ratios = f"{plain / one:.1f} | {one / streaming:.1f} | {one / two:.2f}"
    return f"| {shape[0]}×{shape[1]} | {rank} | {1000 * one:.1f} | {ratios} |"


def solver_row(name: str, data: np.ndarray) -> str:
    """Two runs of the solver go in step, one on each number of threads."""
    runs = [SOLVERS[name].iterate(Problem(data, SOLVED[1], 0)) for _ in "12"]
    times = [[seconds(run.__next__, 1 + k) for k, run in enumerate(runs)] for _ in range(12)]
    one, two = np.sum(times[2:], 0)  # the first iterations set up and compile
    return f"| `{name}` | {100 * one:.0f} | {one / two:.2f} |"


def main() -> None:
    tune_process()
    print("| Matrix | Rank | Milliseconds | NumPy ÷ fused | Fused ÷ streaming | One thread ÷ two |")
    print("|---" * 6 + "|")
    for case in CASES:
        print(route_row(*case), flush=True)
    print("\n| Solver | Milliseconds | One thread ÷ two |\n|---|---|---|")
    data = corrupted(*SOLVED)
    data.flags.writeable = False
    for name in (
        "auto",
        "route-admm",
        "route-bcd",
        "l0-bcd-f",
        "l1-arg-d",
        "rbf",
        "riemannian-alm",
    ):
        print(solver_row(name, data), flush=True)


if __name__ == "__main__":
    main()
