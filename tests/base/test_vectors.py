import numba
import numpy as np

from restoration.base.vectors import (
    lane,
    load,
    load_wide,
    maximum,
    minimum,
    pack,
    store,
    table_of,
    total,
)


def test_vectors_compute_as_arrays_do():
    @numba.njit
    def mixed(a, b, out):
        x, y = load_wide(a, 1), load_wide(b, 0)
        z = 2 - x * y / (1 + maximum(x, y))
        z -= minimum(x, 0.5) * 3
        store(out, 0, z)
        few = load(a, 0) * pack((b[0], b[1]))
        return total(few), lane(few, 1)

    a, b, out = np.random.default_rng(0).random((3, 33), np.float32)
    found, x, y = mixed(a, b, out), a[1:], b[:32]
    expected = 2 - x * y / (1 + np.maximum(x, y)) - 3 * np.minimum(x, 0.5)
    np.testing.assert_allclose(out[:32], expected, atol=1e-6)
    np.testing.assert_allclose(found, (a[:2] @ b[:2], a[1] * b[1]), rtol=1e-6)


def test_a_table_has_a_vector_for_each_entry():
    assert table_of([1, 2], [3, 4]).tolist() == [[1, 3] + [0] * 6, [2, 4] + [0] * 6]
