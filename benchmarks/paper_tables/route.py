"""Guo and Lin, section V-A and Table I."""

import math

import numpy as np

import restoration

SHARES = (0.3, 0.4, 0.5, 0.6, 0.7)
PUBLISHED = {
    "route-admm": (0.0523, 0.0624, 0.0676, 0.1092, 0.3294),
    "route-bcd": (0.3627, 0.4005, 0.4629, 0.4896, 0.5815),
    "route-svt": (math.nan,) * len(SHARES),
}


def error(seed: int, share: float, solver: str) -> float:
    """100 x 100 of rank 4: Gaussian factors, noise 0.1, outliers uniform in -20..20."""
    rng = np.random.default_rng(seed)
    truth = rng.normal(size=(100, 4)) @ rng.normal(size=(4, 100))
    noisy = truth + rng.normal(0, 0.1, truth.shape)
    data = np.where(rng.random(truth.shape) < share, rng.uniform(-20, 20, truth.shape), noisy)
    fit = restoration.solve(data, solver=solver, rank=4).low_rank
    return float(np.sqrt(np.mean((fit - truth) ** 2)))


def table(seeds: int) -> list[tuple[str, str, str, float, float]]:
    rows = []
    for index, share in enumerate(SHARES):
        for solver, published in PUBLISHED.items():
            ours = float(np.mean([error(seed, share, solver) for seed in range(seeds)]))
            rows.append((f"{100 * share:.0f} % outliers", solver, "RMSE", ours, published[index]))
    return rows
