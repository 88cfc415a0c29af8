"""Shang, Liu, Cheng and Cheng, section VI-A and Figure 2, on another picture and other text."""

import numpy as np
from scipy.stats import mannwhitneyu

import restoration
from restoration.engine.lab.images import lettering, text_removal
from restoration.engine.lab.trials import relative_error

PUBLISHED = {"rbf": (0.1844, 0.9227), "pcp": (0.2516, 0.8558)}  # error and AUC


def scores(seed: int, solver: str) -> tuple[float, float]:
    """A 256 x 222 picture of rank 10 under white text, 30 % missing, with a rank bound of 20."""
    problem = text_removal(slant=0, missing=0.3, seed=seed)
    text, seen = lettering(0), np.isfinite(problem.matrix)
    result = restoration.solve(problem.matrix, solver=solver, rank=20)
    clean, inked = result.weights[seen & ~text], result.weights[seen & text]
    return (
        relative_error(result.low_rank, problem.truth),
        float(mannwhitneyu(clean, inked).statistic / clean.size / inked.size),
    )


def table(seeds: int) -> list[tuple[str, str, str, float, float]]:
    """Rows of setting, solver, metric, our mean over the seeds, and the published figure."""
    rows = []
    for solver, published in PUBLISHED.items():
        means = np.mean([scores(seed, solver) for seed in range(seeds)], axis=0)
        for metric, ours, theirs in zip(("relative error", "AUC"), means, published, strict=True):
            rows.append(("Text removal, another picture", solver, metric, float(ours), theirs))
    return rows
