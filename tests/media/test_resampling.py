import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from restoration.media.filters import blur
from restoration.media.resampling import is_slight, warp_slightly
from restoration.media.warps import shift

SHAPE = (40, 600)
NEAR = 0.01 if cv2.getVersionMajor() < 5 else 0.005  # OpenCV 4 rounds to 1/32 of a pixel
SMALL = st.floats(-0.02, 0.02)


@pytest.mark.parametrize(("dtype", "channels"), [("u1", ()), ("u1", (3,)), ("u2", (4,))])
@settings(max_examples=25, deadline=None, derandomize=True)
@given(turn=st.tuples(*[SMALL] * 6), moves=st.tuples(st.floats(-50, 50), st.floats(-50, 50)))
def test_it_matches_opencv_inside_and_repeats_the_edge_outside(dtype, channels, turn, moves):
    white = np.iinfo(dtype).max
    noise = np.random.default_rng(0).random((*SHAPE, *channels))
    image = (blur(noise, 1.0) * white).astype(dtype)
    matrix = shift(*moves)
    matrix[:, :2] += np.reshape(turn, (3, 2)) * [[1], [1], [1e-3]]
    assert is_slight(matrix, SHAPE)
    flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
    wanted = cv2.warpPerspective(
        image, matrix, SHAPE[::-1], flags=flags, borderMode=cv2.BORDER_REPLICATE
    )
    np.testing.assert_allclose(warp_slightly(image, matrix, SHAPE), 1.0 * wanted, atol=white * NEAR)


@pytest.mark.parametrize("entry", [(0, 1), (1, 1), (2, 0), (2, 2)])
@pytest.mark.parametrize("value", [-0.15, 0.15, np.nan])
def test_stronger_motion_is_left_to_opencv(entry, value):
    matrix = np.eye(3)
    matrix[entry] += value
    assert not is_slight(matrix, SHAPE)
