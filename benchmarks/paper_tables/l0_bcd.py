"""Li, Shi, Liu and So, section V-A: the mean squared errors that its text gives."""

import numpy as np

import restoration

PUBLISHED = {
    (3, "l0-bcd"): 0.054592,
    (3, "l0-bcd-f"): 0.054582,
    (9, "l0-bcd"): 0.01434,
    (9, "l0-bcd-f"): 0.01427,
}


def error(seed: int, decibels: int, solver: str) -> float:
    """400 x 500 of rank 10, half missing; a tenth of the noise has 100 times the variance."""
    rng = np.random.default_rng(seed)
    truth = rng.standard_normal((400, 10)) @ rng.standard_normal((10, 500))
    variances = rng.choice([1.0, 100.0], truth.shape, p=[0.9, 0.1])
    variances *= np.mean(truth**2) / variances.mean() / 10 ** (decibels / 10)  # equation 41
    data = rng.normal(truth, np.sqrt(variances))
    data[rng.random(data.shape) < 0.5] = np.nan
    return float(np.mean((restoration.solve(data, solver=solver, rank=10).low_rank - truth) ** 2))


def table(seeds: int) -> list[tuple[str, str, str, float, float]]:
    """Rows of setting, solver, metric, our mean over the seeds, and the published figure."""
    rows = []
    for (decibels, solver), published in PUBLISHED.items():
        ours = float(np.mean([error(seed, decibels, solver) for seed in range(seeds)]))
        rows.append((f"SNR {decibels} dB, 50 % missing", solver, "MSE", ours, published))
    return rows
