"""m3f on a million ratings, in a matrix that would take 3 GiB if it were dense.

uv run python benchmarks/ratings.py

The peak is that of the whole process, the making of the ratings included. Linux and macOS only.
"""

import resource
import sys
import time

import numpy as np
from scipy.sparse import coo_array

import restoration

SHAPE, RANK, NOISE = (20_000, 20_000), 5, 0.3
SHOWN, UNSEEN = 1_000_000, 100_000
LIMIT = 1024  # MiB


def main() -> None:
    rng = np.random.default_rng(0)
    places = rng.choice(SHAPE[0] * SHAPE[1], SHOWN + UNSEEN, replace=False)
    users, items = np.divmod(places, SHAPE[1])
    tastes, traits = (rng.normal(size=(length, RANK)) for length in SHAPE)
    scores = np.einsum("ik,ik->i", tastes[users], traits[items])
    scores += rng.normal(0, NOISE * scores.std(), len(scores))
    stars = 1.0 + np.searchsorted(np.quantile(scores, np.arange(1, 5) / 5), scores)
    shown = coo_array((stars[:SHOWN], (users[:SHOWN], items[:SHOWN])), shape=SHAPE)

    start = time.perf_counter()
    result = restoration.solve(shown, solver="m3f")
    seconds = time.perf_counter() - start
    misses = result.predict(users[SHOWN:], items[SHOWN:]) - stars[SHOWN:]
    unit = 2**20 if sys.platform == "darwin" else 2**10
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit
    print(f"rank {result.rank} (planted: {RANK}), {result.stop}, {seconds:.1f} s")
    print(f"unseen RMSE {np.sqrt(np.mean(misses**2)):.3f} (the mean: {stars[SHOWN:].std():.3f})")
    print(f"peak memory {peak:.0f} MiB")
    if peak > LIMIT:
        sys.exit(f"That is more than {LIMIT} MiB.")


if __name__ == "__main__":
    main()
