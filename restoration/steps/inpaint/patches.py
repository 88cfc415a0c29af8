"""Fills damage up to a few dozen pixels across: local spectra first, then groups of patches."""

from dataclasses import dataclass

import cv2
import numpy as np

from restoration.base.monitor import Monitor
from restoration.media.filters import dilate
from restoration.steps.inpaint.groups import Groups, Patches
from restoration.steps.inpaint.spectra import Windows, fill_by_spectra

DEEP = 6  # pixels from the nearest known one; such holes need larger windows and patches
_RIDGES = (0.06, 0.015)  # the first and the last round's, as shares of the value range
_START_SHARE = 0.2  # the two methods err differently, so their mix beats either


@dataclass(frozen=True)
class Effort:
    """Rounds of each method, the patches' stride, and the size of a group."""

    spectra: int
    groups: int
    stride: int
    group: int


def effort_for(area: int) -> Effort:
    """Less care for each pixel when the damage spreads over a large ``area``."""
    if area <= 50_000:
        return Effort(20, 4, 3, 48)
    if area <= 1_500_000:
        return Effort(16, 4, 4, 40)
    return Effort(8, 0, 0, 0)


def depth_of(missing: np.ndarray) -> np.ndarray:
    """Each pixel's distance from the nearest known one."""
    return cv2.distanceTransform(missing.astype(np.uint8), cv2.DIST_L2, 3)


def fill_patches(
    planes: np.ndarray, missing: np.ndarray, effort: Effort, monitor: Monitor
) -> tuple[np.ndarray, list[float]]:
    """Fill C x H x W planes whose values span about 1. Also returns each group round's change."""
    deep = missing & dilate(depth_of(missing) > DEEP, DEEP + 1)
    thin, overlap = missing & ~deep, 3 if effort.stride == 3 else 2
    # Small windows would only smear a deep hole.
    windows = [Windows(side, side // overlap, thin) for side in (16, 32)[: 1 + bool(effort.groups)]]
    layouts = [(Patches(9, effort.stride, 22, effort.group), thin)]
    if deep.any():
        windows.append(Windows(64, 21, deep, pace=2))
        layouts.append((Patches(15, effort.stride + 1, 48, effort.group), deep))
    windows = [layout for layout in windows if layout.where.any()]
    estimate = start = fill_by_spectra(planes, missing, windows, effort.spectra, monitor)
    room = min(missing.shape) - 3  # a larger patch would have too few neighbours for a group
    layouts = [(layout, where) for layout, where in layouts if layout.side <= room]
    changes: list[float] = []
    groups: list[Groups] = []
    for turn, ridge in enumerate(np.geomspace(*_RIDGES, effort.groups)[: monitor.most_iterations]):
        monitor.check()
        if turn % 2 == 0:
            groups = [Groups(layout, missing, where, turn // 2) for layout, where in layouts]
            for each in groups:
                each.match(estimate)
        total, weight = np.zeros_like(estimate), np.zeros(missing.shape, np.float32)
        for each in groups:
            each.predict(estimate, float(ridge), total, weight)
        fresh = np.where(missing & (weight > 0), total / (weight + 1e-20), estimate)
        changes.append(float(np.sqrt(np.square(fresh - estimate)[:, missing].mean())))
        estimate = fresh
    return estimate + np.float32(_START_SHARE) * (start - estimate), changes
