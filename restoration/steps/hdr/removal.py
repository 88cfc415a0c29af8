"""Removes what moves, by choosing for each area a frame that shows the still scene there.

Three frames give a single pixel no majority. So each frame proposes the whole scene as it saw it,
and regions are chosen among the proposals by how well the other frames bear them out.
"""

from typing import NamedTuple

import cv2
import numpy as np

from restoration.base.threads import parallel_map
from restoration.media import clip
from restoration.media.filters import blur, connected_to, dilate, local_span
from restoration.media.labelling import choose_labels
from restoration.steps.hdr.evidence import CLIPPED, LIGHT, VARIANCE, Evidence
from restoration.steps.hdr.stumps import VISIBLE, lingering, stumps
from restoration.steps.hdr.weighting import deviation, follow_anchor

_DIM = 4.0  # deviations of the noise, at which a frame has half its say
_MOST_PROPOSALS = 9  # time and memory grow with the square of their number
_HALF_VOTE = 2.0  # the squared deviation at which a frame casts half a vote against a proposal
# The other costs, in votes:
_SOLVER = 0.1  # the low-rank fit rejected the proposing frame
_OUTLINE = 3.0  # an edge along the border of a disputed area: a mover's outline
_TEXTURE = 0.1  # any other edge; more would prefer smooth movers to textured ground
_UNSEEN = 0.3  # the proposal is clipped or noisy
_OTHER_FRAME = 0.01  # all else being equal, the reference is the sharpest
_SEAM = 10.0
_HIDDEN_SEAM = 0.3  # even between frames that agree: a patchwork frays the edges that crept
_STROKE_SEAM = 0.02  # the same around a stroke, whose reach this must not widen
_ABSENT = 50.0
_UNASKED = 0.1  # a change beyond a stroke: worth it only to spare a visible seam
_THINNEST = 1  # the radius, in pixels, of the least that is worth removing


class Proposals(NamedTuple):
    """The scene as each of P ``frames`` saw it, and what it ``costs`` (H x W x P) to show that.

    ``differences`` (H x W x P x P) run from 0 to 1. ``present`` is P x H x W. ``outlines``
    are the part of the costs that is due to movers' edges.
    """

    frames: np.ndarray
    guides: tuple[np.ndarray, ...]
    costs: np.ndarray
    differences: np.ndarray
    present: np.ndarray
    outlines: np.ndarray

    def labels(self, costs: np.ndarray, any_seam: float) -> np.ndarray:
        """The cheapest proposal at each pixel, where a seam costs too, and more if visible."""
        changes = 1 - np.eye(len(self.frames), dtype=np.float32)
        return choose_labels(costs, _SEAM * self.differences**2 + any_seam * changes)


def weigh_proposals(
    evidence: Evidence, reference: int, inliers: np.ndarray, sensitivity: float
) -> Proposals:
    """Let the frames vote on each other. ``inliers`` (N x H x W) are the solver's weights."""
    count, shape = len(evidence.planes), evidence.present.shape[1:]
    spaced = np.array(clip.spaced(count, _MOST_PROPOSALS))
    spaced[np.abs(spaced - reference).argmin()] = reference
    strictness = np.full((count, 1, 1), sensitivity**2, np.float32)
    moving = evidence.changed.any(0)

    def propose(index: int) -> tuple[np.ndarray, np.ndarray]:
        anchor = nearest_present(np.full(shape, index, np.uint8), evidence.present)
        guide = follow_anchor(evidence, anchor, strictness, margin=1).guide
        cost = np.zeros(shape, np.float32)
        voters = evidence.present & (evidence.moments != evidence.moments[index])
        for frame, votes in zip(evidence.planes, voters, strict=True):
            # Near black a camera's curve is least certain, so a frame has little say there.
            level = np.square(np.maximum(frame[LIGHT, ..., 1], guide[LIGHT, ..., 1]))
            say = votes * level / (level + _DIM**2 * frame[VARIANCE, ..., 1])
            cost += _vote(deviation(frame, guide) * sensitivity**2) * say
        light, variance = guide[LIGHT, ..., 1], guide[VARIANCE, ..., 1]
        cost += _UNSEEN * (guide[CLIPPED, ..., 1] + variance / (variance + (0.1 * light) ** 2))
        cost = moving * (cost + _SOLVER * (1 - inliers[index])) + _ABSENT * ~evidence.present[index]
        return guide, cost + _OTHER_FRAME * (index != reference)

    guides, costs = zip(*parallel_map(propose, spaced), strict=True)
    differences = np.zeros((*shape, len(spaced), len(spaced)), np.float32)
    for a, b in zip(*np.triu_indices(len(spaced), 1), strict=True):
        apart = moving & (evidence.moments[spaced[a]] != evidence.moments[spaced[b]])
        difference = apart * _vote(deviation(guides[a], guides[b]) / 3)
        differences[..., a, b] = differences[..., b, a] = difference
    noise = np.sqrt(np.max([guide[VARIANCE] for guide in guides], 0))
    edges = np.dstack([local_span(np.log(guide[LIGHT] + 3 * noise)).mean(2) for guide in guides])
    outlines = _edge_costs(edges, differences)
    total = np.dstack(costs) + outlines
    return Proposals(spaced, guides, total, differences, evidence.present[spaced], outlines)


def choose_anchor(proposals: Proposals, reference: int) -> np.ndarray:
    """The frame to follow at each pixel."""
    labels = proposals.labels(proposals.costs, _HIDDEN_SEAM)
    own = proposals.frames.tolist().index(reference)
    rows, columns = np.indices(labels.shape)
    replaced = proposals.differences[rows, columns, own, labels] > VISIBLE
    # Specks and slivers are glints, leaves and misaligned edges, of which no frame is the truth.
    staying = ~connected_to(labels != own, ~dilate(~replaced, _THINNEST))
    staying |= lingering(labels, own, proposals.outlines, proposals.differences)
    staying |= stumps(labels, own, proposals.guides, proposals.differences)
    labels[staying & proposals.present[own]] = own
    return np.asarray(proposals.frames[labels], np.uint8)


def choose_again(
    proposals: Proposals, anchor: np.ndarray, never: np.ndarray, fixed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Other frames for where ``never`` (N x H x W) forbids the anchor, and where they apply.

    They reach beyond that area where its edge would cut through something, but not into ``fixed``.
    """
    forbidden = np.take_along_axis(never, anchor[None], 0)[0]
    old = np.abs(proposals.frames - anchor[..., None]).argmin(2)
    moved = np.arange(len(proposals.frames)) != old[..., None]
    staying = moved * np.where(fixed, _ABSENT, _UNASKED)[..., None]
    costs = np.where(forbidden[..., None], proposals.costs, staying)
    costs += _ABSENT * np.moveaxis(never[proposals.frames] | ~proposals.present, 0, 2)
    labels = proposals.labels(costs, _STROKE_SEAM)
    return proposals.frames[labels], connected_to((labels != old) | forbidden, forbidden)


def nearest_present(anchor: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Replace the anchor, where it is absent, by the frame nearest in exposure that is not."""
    absent = ~np.take_along_axis(present, anchor[None], 0)[0]
    distance = np.abs(np.arange(len(present))[:, None] - anchor[absent] + 0.25)
    result = anchor.copy()
    result[absent] = (distance + len(present) * ~present[:, absent]).argmin(0)
    return result


def _vote(squares: np.ndarray) -> np.ndarray:
    return np.asarray(squares / (squares + _HALF_VOTE))


def _edge_costs(edges: np.ndarray, differences: np.ndarray) -> np.ndarray:
    """Where two proposals begin to differ, the one that has an edge there shows the mover."""
    count = edges.shape[2]
    costs = np.zeros_like(edges)
    for a, b in zip(*np.triu_indices(count, 1), strict=True):
        disputed = cv2.morphologyEx(differences[..., a, b].copy(), cv2.MORPH_CLOSE, np.ones((3, 3)))
        weight = _OUTLINE * local_span(disputed) + _TEXTURE * blur(disputed, 1.0)
        excess = weight * (edges[..., a] - edges[..., b]) / (edges[..., a] + edges[..., b] + 0.1)
        costs[..., a] += np.maximum(excess, 0)
        costs[..., b] += np.maximum(-excess, 0)
    return costs * (2 / (count - 1))
