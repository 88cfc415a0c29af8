"""Tells a ball or a bird from dirt: its spots line up over several frames."""

from collections.abc import Sequence

import numpy as np

from restoration.steps.repair.evidence import Spot

_FRAMES = 4  # three specks line up by chance too often
_FASTEST = 0.2  # of the frame's longer side, from one frame to the next
_SWERVE = 0.15  # of its step, by which a flight may bend, beyond `_SLACK`
_SLACK = 2.5  # pixels
_LIKE_AREA = 0.8  # in logs
_LIKE_LEVEL = 0.15  # of white


def grounded(spots: Sequence[list[Spot]], flows: np.ndarray, side: int) -> list[list[Spot]]:
    """Each frame's spots without those in flight, in frames whose longer ``side`` is given."""
    steps = np.median(flows[:, 0, ::8, ::8].reshape(len(flows), -1, 2), 1)
    places = [
        np.array([spot.centre for spot in own]).reshape(-1, 2) + camera
        for own, camera in zip(spots, np.cumsum(steps, 0), strict=True)
    ]
    looks = [
        np.array([(np.log(s.mask.sum()) / _LIKE_AREA, s.level / _LIKE_LEVEL) for s in own])
        for own in spots
    ]

    def links(at: int) -> np.ndarray:
        """Which spots of a frame may be which of the next."""
        first, second = (each.reshape(-1, 2) for each in looks[at : at + 2])
        near = np.linalg.norm(places[at][:, None] - places[at + 1], axis=2) < _FASTEST * side
        return np.asarray(near & (np.abs(first[:, None] - second).max(2, initial=0) < 1))

    linked, flying = [links(at) for at in range(len(spots) - 1)], set()
    for first in range(len(spots) - _FRAMES + 1):
        chains = np.argwhere(linked[first])
        for at in range(first + 1, first + _FRAMES - 1):
            rows, following = np.nonzero(linked[at][chains[:, -1]])
            chains = np.column_stack([chains[rows], following])
            a, b, c = (places[at + k - 1][chains[:, k - 3]] for k in range(3))
            bend, step = np.linalg.norm(a + c - 2 * b, axis=1), np.linalg.norm(b - a, axis=1)
            chains = chains[bend < _SLACK + _SWERVE * step]
        flying |= {
            (first + k, number) for chain in chains.tolist() for k, number in enumerate(chain)
        }
    return [[s for k, s in enumerate(own) if (at, k) not in flying] for at, own in enumerate(spots)]
