"""Shang, Liu, Cheng and Cheng, section VI-A and Figure 2, on another picture and other text."""

import cv2
import numpy as np
from scipy.stats import mannwhitneyu
from skimage import data as pictures

import restoration

PUBLISHED = {"rbf": (0.1844, 0.9227), "pcp": (0.2516, 0.8558)}  # error and AUC


def scores(seed: int, solver: str) -> tuple[float, float]:
    """A 256 x 222 picture of rank 10 under white text, 30 % missing, with a rank bound of 20."""
    picture = cv2.resize(pictures.camera(), (222, 256), interpolation=cv2.INTER_AREA) / 255
    left, values, right = np.linalg.svd(picture, full_matrices=False)
    truth = (left[:, :10] * values[:10]) @ right[:10]
    ink = np.zeros(truth.shape, np.uint8)
    for line, words in enumerate(["Words that", "hide part of", "a picture of", "low rank"]):
        cv2.putText(ink, words, (10, 50 + 56 * line), cv2.FONT_HERSHEY_SIMPLEX, 1, 255, 2)
    text, seen = ink > 127, np.random.default_rng(seed).random(truth.shape) >= 0.3
    data = np.where(seen, np.where(text, 1, truth), np.nan)
    result = restoration.solve(data, solver=solver, rank=20)
    clean, inked = result.weights[seen & ~text], result.weights[seen & text]
    return (
        float(np.linalg.norm(result.low_rank - truth) / np.linalg.norm(truth)),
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
