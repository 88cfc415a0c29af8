"""Finds removals that would maim something that stays, such as a waving arm on its owner."""

from collections.abc import Sequence
from itertools import product

import cv2
import numpy as np

from restoration.media.filters import blur, close, dilate
from restoration.steps.hdr.weighting import deviation

VISIBLE = 0.4  # of the differences between proposals, which run from 0 to 1
_LONG_SEAM = 0.1  # times the square root of the removed area
_SWAY_PIXELS = 3  # about a hundredth of the image's width
# Of a region's changes. A passer-by's almost never match after so small a shift.
_SWAYING_SHARE = 0.15
_BODY_RADIUS = 0.04  # of the longer side
_OUTLINE_LEFT = 0.4  # of the reference's outlines; removing a passer-by leaves about a fifth
_MOST_OUTLINE_LEFT = 0.7  # the same where a second frame confirms what is shown instead
_UNCONFIRMED_SHARE = 0.3  # of the removed area


def lingering(
    labels: np.ndarray, own: int, outlines: np.ndarray, differences: np.ndarray
) -> np.ndarray:
    """The regions of motion whose mover is there in every frame, and so can only be maimed.

    The chosen proposals still show most of its outline, or much of it and much that only one
    frame has.
    """
    disputed = dilate(differences[..., own, :].max(2) > VISIBLE, 1)
    # A plain body is disputed only along its two sides.
    bodies = close(disputed, round(_BODY_RADIUS * max(labels.shape)))
    count, regions = cv2.connectedComponents(bodies.astype(np.uint8))

    def totals(values: np.ndarray) -> np.ndarray:
        return np.bincount(regions.ravel(), (values * disputed).ravel(), count)

    rows, columns = np.indices(labels.shape)
    from_chosen = differences[rows, columns, labels] > VISIBLE
    unconfirmed = from_chosen.sum(2) == from_chosen.shape[2] - 1
    left, before = totals(outlines[rows, columns, labels]), totals(outlines[..., own])
    doubtful = totals(unconfirmed) > _UNCONFIRMED_SHARE * totals(from_chosen[..., own])
    staying = (left > np.where(doubtful, _OUTLINE_LEFT, _MOST_OUTLINE_LEFT) * before)[regions]
    staying &= bodies
    # A replaced area reaches beyond what is visibly disputed, above all into the mover's shadows.
    count, areas = cv2.connectedComponents((labels != own).astype(np.uint8))
    votes = from_chosen[..., own] * np.where(staying, 1, -1)
    return np.asarray(staying | (np.bincount(areas.ravel(), votes.ravel(), count) > 0)[areas])


def stumps(
    labels: np.ndarray, own: int, proposals: Sequence[np.ndarray], differences: np.ndarray
) -> np.ndarray:
    """The replaced regions that should stay as the reference's proposal, ``own``, shows them.

    Such a region needed a long visible seam, and part of it only swayed between the frames.
    """
    replaced = dilate(labels != own, 1)
    regions: np.ndarray = cv2.connectedComponents(replaced.astype(np.uint8))[1]

    def totals(mask: np.ndarray) -> np.ndarray:
        return np.bincount(regions.ravel(), (mask & replaced).ravel())

    rows, columns = np.indices(labels.shape)
    changed = differences[rows, columns, own, labels] > VISIBLE
    cut = totals(_visible_seams(labels, differences)) > _LONG_SEAM * np.sqrt(totals(changed))
    if not cut.any():
        return np.zeros_like(replaced)
    neighbours = [index for index in (own - 1, own + 1) if 0 <= index < len(proposals)]
    disputed = swaying = np.zeros(len(cut))
    for index in neighbours:
        differs = differences[..., own, index] > VISIBLE
        disputed = disputed + totals(differs)
        swaying = swaying + totals(differs & _explained_by_shift(proposals[own], proposals[index]))
    return np.asarray((cut & (swaying > _SWAYING_SHARE * disputed))[regions])


def _visible_seams(labels: np.ndarray, differences: np.ndarray) -> np.ndarray:
    grid: np.ndarray = np.indices(labels.shape)
    rows, columns = grid
    seams = np.zeros(labels.shape, bool)
    for here, there in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        pair = labels[here], labels[there]
        sides = [differences[rows[at], columns[at], *pair] for at in (here, there)]
        seams[here] |= np.minimum(*sides) > VISIBLE
    return seams


def _explained_by_shift(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Where a small local shift removes most of the difference between two sets of planes."""
    steps = range(-_SWAY_PIXELS, _SWAY_PIXELS + 1)
    errors = {
        shift: blur(np.minimum(deviation(first, np.roll(second, shift, (1, 2))), 30), 3.0)
        for shift in product(steps, steps)
    }
    return np.asarray(np.min(list(errors.values()), 0) < 0.4 * errors[0, 0])
