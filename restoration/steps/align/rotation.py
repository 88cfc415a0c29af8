"""The motion of a camera that only turns and zooms: four parameters a frame, and one focal length.

Of a homography's eight parameters, the other four then fit nothing but noise, moving shadows and
parallax, and carry them into the corners.
"""

import numpy as np

from restoration.steps.align import motion

_FOCAL_LENGTHS = (0.5, 500.0)  # in half sides: from a very wide lens to one that only shifts
_TRIALS, _ZOOMS = 9, 4  # of the search for the focal length
_GRID = 5  # points a side at which two motions are compared
_SYSTEMATIC = 0.1  # pixels by which changing light moves real detail, unseen by a standard error


def as_rotations(
    matrices: np.ndarray, errors: np.ndarray, shape: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """N homographies and their standard errors, as rotations if the stack shows nothing more."""
    centre, half = motion.centring(shape), max(shape) / 2
    spots = (np.indices((_GRID, _GRID)).reshape(2, -1).T + 0.5) / _GRID * shape[1::-1]
    points = centre @ np.vstack([spots.T, np.ones(len(spots))])
    centred, allowed = centre @ matrices @ np.linalg.inv(centre), _SYSTEMATIC + 2 * errors
    low, high = _FOCAL_LENGTHS
    for _ in range(_ZOOMS):
        focals = np.geomspace(low, high, _TRIALS)
        fits = [_nearest(centred, focal, points) for focal in focals]
        best = int(np.argmin([np.mean(distances / allowed) for _, distances in fits]))
        low, high = focals[max(best - 1, 0)], focals[min(best + 1, _TRIALS - 1)]
    rotations, distances = fits[best][0], half * fits[best][1]
    near = (distances < 2 * allowed) & (np.median(distances / allowed) < 1)
    rotations = np.linalg.inv(centre) @ rotations @ centre
    found = np.where(near[:, None, None], rotations / rotations[:, 2:, 2:], matrices)
    return found, np.hypot(errors, near * distances)


def _nearest(
    matrices: np.ndarray, focal: float, points: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The nearest rotation and zoom to each centred matrix, and its RMS distance at ``points``."""
    lens, inverse = np.diag([focal, focal, 1]), np.diag([1 / focal, 1 / focal, 1])
    rays, wanted = inverse @ points, _projected(matrices @ points)
    (x, y), one = rays[:2], np.ones(points.shape[1])
    # How a ray moves with pitch, yaw, roll and zoom.
    moves = np.array([[-x * y, -one - y * y], [one + x * x, x * y], [-y, x], [x, y]])
    solver = np.linalg.pinv(moves.reshape(4, -1))
    turns, zooms = np.tile(np.eye(3), (len(matrices), 1, 1)), np.ones((len(matrices), 1, 3))
    for _ in range(3):  # Gauss-Newton
        left = np.linalg.solve(turns * zooms, inverse @ matrices @ points)
        steps = (_projected(left) - rays[:2]).reshape(len(matrices), -1) @ solver
        half = np.cross(np.eye(3), steps[:, None, :3] / 2)
        turns = turns @ np.linalg.solve(np.eye(3) - half, np.eye(3) + half)  # Cayley's map
        zooms[..., :2] *= np.exp(steps[:, 3].clip(-1, 1))[:, None, None]
    found = lens @ (turns * zooms) @ inverse
    return found, np.sqrt(np.square(_projected(found @ points) - wanted).sum(1).mean(1))


def _projected(points: np.ndarray) -> np.ndarray:
    return np.asarray(points[:, :2] / points[:, 2:])
