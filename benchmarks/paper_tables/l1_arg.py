"""Kim, Lee, Choi, Kwak and Oh, Tables II and V, at their two smallest sizes."""

import numpy as np

import restoration

# By size, percentage of outliers, percentage missing and solver.
PUBLISHED = {
    (500, 25, 0, "l1-arg-a"): 5.202,
    (500, 25, 0, "l1-arg-d"): 2.583,
    (1000, 25, 0, "l1-arg-a"): 15.294,
    (1000, 25, 0, "l1-arg-d"): 6.453,
    (500, 20, 20, "l1-arg-a"): 3.966,
    (500, 20, 20, "l1-arg-d"): 2.384,
    (1000, 20, 20, "l1-arg-a"): 8.619,
    (1000, 20, 20, "l1-arg-d"): 4.967,
}


def error(seed: int, size: int, outliers: int, missing: int, solver: str) -> float:
    """Equation 64, with that percentage of the entries in that percentage of columns replaced."""
    rng, rank = np.random.default_rng(seed), size * 8 // 100
    truth = rng.uniform(-1, 1, (size, rank)) @ rng.uniform(-1, 1, (rank, size))
    # The text says "variance 0.01", but its errors are only possible with that deviation.
    data = rng.normal(truth, 0.01)
    count = size * outliers // 100
    for column in rng.choice(size, count, replace=False):
        data[rng.choice(size, count, replace=False), column] = rng.uniform(-10, 10, count)
    data[rng.random(data.shape) < missing / 100] = np.nan
    fit = restoration.solve(data, solver=solver, rank=rank).low_rank
    return float(np.abs(fit - truth).sum() / size)


def table(seeds: int) -> list[tuple[str, str, str, float, float]]:
    """Rows of setting, solver, metric, our mean over the seeds, and the published figure."""
    rows = []
    for case, published in PUBLISHED.items():
        size, outliers, missing, solver = case
        ours = float(np.mean([error(seed, *case) for seed in range(seeds)]))
        setting = f"{size}×{size}, {outliers} % outliers, {missing} % missing"
        rows.append((setting, solver, "E1", ours, published))
    return rows
