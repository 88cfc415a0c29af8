"""Yan and others, section 6.1.1 and Table 2. The paper has no synthetic table for its l1 method."""

import math

import numpy as np

import restoration

SIZE, RANK, OVERSAMPLING = 1000, 20, 3.5


def rating_error(seed: int, rank: int | None) -> float:
    """Ratings 1..5 in equally filled bins; the error is on those that were not shown."""
    rng = np.random.default_rng(seed)
    left, right = (np.linalg.qr(rng.normal(size=(SIZE, RANK)))[0] for _ in range(2))
    scores = (left * rng.normal(0, 1000, RANK)) @ right.T
    truth = 1.0 + np.searchsorted(np.quantile(scores, np.arange(1, 5) / 5), scores)
    shown = rng.random(truth.shape) < OVERSAMPLING * RANK * (2 * SIZE - RANK) / SIZE**2
    fit = restoration.solve(np.where(shown, truth, np.nan), solver="m3f", rank=rank).low_rank
    return float(np.sqrt(np.mean((fit - truth)[~shown] ** 2)))


def recovery_error(seed: int) -> float:
    """300 x 300 of rank 10 without noise, 10 % outliers in -20..20 and 20 % missing."""
    rng = np.random.default_rng(seed)
    truth = rng.normal(size=(300, 10)) @ rng.normal(size=(10, 300))
    data = np.where(rng.random(truth.shape) < 0.1, rng.uniform(-20, 20, truth.shape), truth)
    data[rng.random(truth.shape) < 0.2] = np.nan
    fit = restoration.solve(data, solver="riemannian-alm", rank=10).low_rank
    return float(np.linalg.norm(fit - truth) / np.linalg.norm(truth))


def table(seeds: int) -> list[tuple[str, str, str, float, float]]:
    rows = []
    for setting, rank, published in (("rank given", RANK, 0.3698), ("rank found", None, 0.3693)):
        ours = float(np.mean([rating_error(seed, rank) for seed in range(seeds)]))
        rows.append((f"1000×1000 ratings, {setting}", "m3f", "unseen RMSE", ours, published))
    ours = float(np.mean([recovery_error(seed) for seed in range(seeds)]))
    setting = "300×300, 10 % outliers, 20 % missing"
    return [*rows, (setting, "riemannian-alm", "relative error", ours, math.nan)]
