import numpy as np
import pytest

from restoration import InputError, write_picture
from restoration.io.masks import read_mask

MARKS = np.zeros((20, 30), np.uint8)
MARKS[3:11, 5:18] = 255
BLACK, WHITE = np.zeros_like(MARKS), np.full_like(MARKS, 255)


@pytest.mark.parametrize(
    ("name", "image"),
    [
        ("ones.png", MARKS // 255),
        ("deep.tif", MARKS.astype(np.uint16)),
        ("blue.png", np.dstack([BLACK, BLACK, MARKS])),
        ("opaque.png", np.dstack([MARKS, MARKS, MARKS, WHITE])),
        ("layer.png", np.dstack([BLACK, BLACK, BLACK, MARKS])),
        ("ringing.jpg", MARKS),
    ],
)
def test_a_mask_is_what_was_painted(tmp_path, name, image):
    write_picture(tmp_path / name, image)
    np.testing.assert_array_equal(read_mask(tmp_path / name, 30, 20), MARKS > 0)


def test_another_size_is_refused_with_both_sizes(tmp_path):
    write_picture(tmp_path / "m.png", MARKS)
    with pytest.raises(InputError, match=r"m\.png is 30×20 .* 20×30"):
        read_mask(tmp_path / "m.png", 20, 30)
