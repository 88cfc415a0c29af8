"""Follows lines through a shot, and tells scratches from scenery by how they move.

After Newson, Almansa, Gousseau and Pérez (2014): a line that moves with the scene belongs to it.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from restoration.steps.repair.scratch_candidates import BANDS, PRESENT, Candidates
from restoration.steps.repair.scratch_removal import Scratch

# Distances are in the columns of `Candidates`.
_WANDER = 2.5  # the farthest that a scratch moves between frames
_GAP = 4  # frames for which a scratch may be lost
_FEWEST_FRAMES = 4
_WHOLE = 0.8  # the share of the height, where it could be seen, that few things in a scene span
_SEEN = 0.45  # the share of the height on which such a line must show
_FEWEST_FRAMES_OF_PART = 12  # a shorter line needs more evidence
_FEWEST_BANDS = 3  # on which a movement is measured
_MEDIAN_ERROR = 1.86  # the standard error of a median, in median absolute deviations over root n
_RIGID = 0.15  # a larger error of a movement means that different lines were linked
_SLOW = 1.0  # the most that a scratch moves in an average frame
_DRIFT = 0.1  # a steady movement, each frame, that is more than chance belongs to an object
_SCENE_MOVES = 0.5  # each frame, well beyond the error of the camera's shift
_JITTER = 0.15  # the least change of speed between frames that aliasing does not explain
_ERRATIC = 0.7  # of a scratch's movement is jitter, while objects move smoothly
_UNEXPLAINED = 0.85  # of a scratch's movement remains when the camera's is taken away

_Track = list[tuple[int, int]]  # frames, and the line's place among each frame's candidates


def lasting_scratches(
    candidates: Sequence[Candidates], shifts: Sequence[tuple[float, float]]
) -> list[tuple[Scratch, ...]]:
    """The scratches in each frame of a shot.

    ``shifts`` has the scene's movement from each frame to the next, as `LightChange.shift`.
    """
    found: list[tuple[Scratch, ...]] = [()] * len(candidates)
    scene = np.array([shift[0] for shift in shifts])
    for track in _tracks(candidates):
        if len(track) < _FEWEST_FRAMES:
            continue
        frames = np.array([frame for frame, _ in track])
        columns = np.array([candidates[frame].columns[line] for frame, line in track])
        response = np.array([candidates[frame].response[line] for frame, line in track], float)
        hidden = np.array([candidates[frame].hidden[line] for frame, line in track])
        first = candidates[frames[0]]
        if _is_scratch(frames, columns, response, hidden, scene[frames[:-1]] * first.width):
            bright = bool(first.bright[track[0][1]])
            for frame, scratch in _along(frames, columns, response, hidden, bright, first.width):
                found[frame] += (scratch,)
    return found


def _tracks(candidates: Sequence[Candidates]) -> Iterator[_Track]:
    """Link each line, the strongest first, to the nearest of its kind in the frames before."""
    active: list[tuple[_Track, float, bool]] = []
    for frame, lines in enumerate(candidates):
        yield from (track for track, *_ in active if frame - track[-1][0] > _GAP + 1)
        free = [each for each in active if frame - each[0][-1][0] <= _GAP + 1]
        active = []
        places = lines.columns.mean(1).tolist()
        for line, (place, bright) in enumerate(zip(places, lines.bright.tolist(), strict=True)):
            near = [each for each in free if each[2] == bright and abs(each[1] - place) < _WANDER]
            track: _Track = []
            if near:
                nearest = max(near, key=lambda each: (each[0][-1][0], -abs(each[1] - place)))
                free = [each for each in free if each is not nearest]
                track = nearest[0]
            track.append((frame, line))
            active.append((track, place, bright))
        active += free
    yield from (track for track, *_ in active)


def _is_scratch(
    frames: np.ndarray,
    columns: np.ndarray,
    response: np.ndarray,
    hidden: np.ndarray,
    scene: np.ndarray,
) -> bool:
    """Whether a line moves as one piece, gets nowhere, and does not follow the scene.

    ``scene`` is how far the scene moves after each of the track's frames but the last.
    """
    present = response > PRESENT
    both = present[1:] & present[:-1]
    usable = (both.sum(1) >= _FEWEST_BANDS) & (np.diff(frames) == 1)
    whole = present.sum() / (present | ~hidden).sum() > _WHOLE and present.mean() > _SEEN
    if usable.sum() + 1 < (_FEWEST_FRAMES if whole else _FEWEST_FRAMES_OF_PART):
        return False
    by_band = np.ma.array(np.diff(columns, axis=0), mask=~both)[usable]
    moves = np.ma.median(by_band, axis=1).data
    scatter = np.ma.median(np.abs(by_band - moves[:, None]), axis=1).data
    error = _MEDIAN_ERROR * np.median(scatter / np.sqrt(by_band.count(1)))
    relative = moves - scene[usable]
    drifts = abs(moves.mean()) > _DRIFT + 3 * moves.std() / np.sqrt(len(moves))
    own, against = np.abs(moves).mean(), np.abs(relative).mean()
    jitter = min(np.abs(np.diff(each)).mean() for each in (moves, relative))
    stays = against > _SCENE_MOVES + 2 * own
    wanders = jitter > max(_JITTER, 2 * error, _ERRATIC * own) and against > _UNEXPLAINED * own
    return bool(error < _RIGID and not drifts and own < _SLOW and (wanders or (stays and whole)))


def _along(
    frames: np.ndarray,
    columns: np.ndarray,
    response: np.ndarray,
    hidden: np.ndarray,
    bright: bool,
    width: int,
) -> Iterator[tuple[int, Scratch]]:
    """A straight scratch for each frame of a track, and for those in its gaps."""
    heights = (np.arange(BANDS) + 0.5) / BANDS
    weights = np.maximum(response, 0.05) ** 4
    middle = (weights * heights).sum(1) / weights.sum(1)
    place = (weights * columns).sum(1) / weights.sum(1)
    down = heights - middle[:, None]
    lean = np.median((weights * down * columns).sum(1) / (weights * down**2).sum(1))
    every = np.arange(frames[0], frames[-1] + 1)
    tops = np.interp(every, frames, place - lean * middle + 0.5) / width
    bands = np.flatnonzero(((response > PRESENT) | hidden).mean(0) > 0.25)
    top, bottom = max(int(bands[0]) - 1, 0) / BANDS, min(int(bands[-1]) + 2, BANDS) / BANDS
    for frame, x in zip(every.tolist(), tops.tolist(), strict=True):
        yield frame, Scratch(x, x + float(lean) / width, top, bottom, bright, 1 / width)
