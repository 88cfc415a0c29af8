"""A guess at the rank, for solvers that must be told one."""

import bisect

import numpy as np

_MOST_ROWS, _MOST_COLUMNS = 10_000, 1000  # a sample this size shows any rank worth calling low
_CLIP_DEVIATIONS = 4  # in median absolute deviations
_ROUNDING = 1e-5  # singular values below this share of the largest are rounding error
_CLEAR = 1e-3  # and those above this share are surely not
_PATTERN = 1.1  # how much stronger a component must be than the rest with random signs


def estimate_rank(data: np.ndarray, seed: int) -> int:
    """Count the singular values that stand clear of the noise. NaN is missing.

    The threshold is Gavish and Donoho's (2014) for an unknown noise level. Outliers count as
    noise once they are clipped. Clipping would bend clean data, so an exact rank comes first.
    On other data it can add a component or two.
    """
    rng = np.random.default_rng(seed)
    tall = data if data.shape[0] >= data.shape[1] else data.T
    rows = rng.permutation(tall.shape[0])[:_MOST_ROWS]
    columns = rng.permutation(tall.shape[1])[:_MOST_COLUMNS]
    sample = tall[np.ix_(rows, columns)].astype(np.float64)
    observed = ~np.isnan(sample)
    if not observed.any():
        return 1
    centre = np.median(sample[observed])
    filled = np.where(observed, sample, centre)
    values = _singular_values(filled)
    exact = np.count_nonzero(values > _ROUNDING * values[0])
    if observed.all() and exact <= len(values) / 2 and values[exact - 1] > _CLEAR * values[0]:
        return max(1, int(exact))
    reach = _CLIP_DEVIATIONS * np.median(np.abs(sample[observed] - centre))
    clipped = np.clip(filled, centre - reach, centre + reach)
    squares, directions = np.linalg.eigh(clipped.T @ clipped)
    values, directions = np.sqrt(squares.clip(0))[::-1], directions[:, ::-1]
    aspect = sample.shape[1] / sample.shape[0]
    marchenko_pastur_edge = np.polyval([0.56, -0.95, 1.82, 1.43], aspect) * np.median(values)
    most = int(np.count_nonzero(values > max(marchenko_pastur_edge, _ROUNDING * values[0])))
    signs = rng.choice([-1.0, 1.0], clipped.shape)

    def is_noise(index: int) -> bool:
        """Stray entries keep their norm when signs are flipped at random; a pattern does not."""
        stronger = directions[:, :index]
        rest = clipped - clipped @ stronger @ stronger.T
        return bool(values[index] < _PATTERN * _singular_values(signs * rest)[0])

    if most > 1 and is_noise(most - 1):
        most = bisect.bisect_left(range(most - 1), True, lo=1, key=is_noise)
    return max(1, most)


def _singular_values(tall: np.ndarray) -> np.ndarray:
    return np.asarray(np.sqrt(np.linalg.eigvalsh(tall.T @ tall).clip(0))[::-1])
