"""Our solvers on their papers' synthetic protocols, beside the published figures.

uv run python benchmarks/papers.py
"""

import numpy as np

import restoration

SEEDS = range(10)
ROUTE_TABLE_1 = {0.3: 0.0523, 0.5: 0.0676, 0.7: 0.3294}  # RMSE by share of outliers


def route_error(seed: int, share: float) -> float:
    """Guo and Lin, section V-A: Gaussian factors, noise 0.1, outliers uniform in -20..20."""
    rng = np.random.default_rng(seed)
    truth = rng.normal(size=(100, 4)) @ rng.normal(size=(4, 100))
    noisy = truth + rng.normal(0, 0.1, truth.shape)
    data = np.where(rng.random(truth.shape) < share, rng.uniform(-20, 20, truth.shape), noisy)
    fit = restoration.solve(data, solver="route-admm", rank=4).low_rank
    return float(np.sqrt(np.mean((fit - truth) ** 2)))


def main() -> None:
    print("| Outliers | Published | Ours | Our worst seed |\n|---|---|---|---|")
    for share, published in ROUTE_TABLE_1.items():
        errors = [route_error(seed, share) for seed in SEEDS]
        print(f"| {100 * share:.0f} % | {published} | {np.mean(errors):.4f} | {max(errors):.4f} |")


if __name__ == "__main__":
    main()
