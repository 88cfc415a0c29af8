"""Legal input with nothing to find in it gives a finite result or a plain refusal."""

import numpy as np
import pytest
from commands import IMAGE_COMMANDS, assert_finishes, save_stack

from restoration.io.writing import write_picture

SHAPE = (24, 32, 3)


def noise(count, shape=SHAPE):
    return np.random.default_rng(0).uniform(0.1, 0.9, (count, *shape)).astype(np.float32)


def spoiled(values):
    values.flat[::37], values.flat[5::41], values.flat[9::43] = np.inf, -np.inf, np.nan
    return values


def as_bytes(values):
    return (values * 255).astype(np.uint8)


STACKS = {
    "black": np.zeros((4, *SHAPE), np.uint8),
    "white": np.full((4, *SHAPE), 255, np.uint8),
    "constant": np.full((4, *SHAPE), 30000, np.uint16),
    "identical": as_bytes(noise(1)).repeat(4, 0),
    "one pixel": as_bytes(noise(4, (1, 1, 3))),
    "one row": as_bytes(noise(4, (1, 40))),
    "one column": as_bytes(noise(4, (40, 1, 3))),
    "a few pixels": as_bytes(noise(4, (3, 5, 3))),
    "infinities": spoiled(noise(4)),
    "only NaN": noise(4) * np.nan,
    "huge": noise(4) * np.float32(3e38),
    "negative": -noise(4),
}
UNLIT = dict.fromkeys(("black", "white", "one pixel", "only NaN", "huge", "negative"), "Hardly any")
FLAT = dict.fromkeys(("constant", "identical", "one row", "a few pixels"), "cannot be estimated")
REFUSALS = {
    "photometric": UNLIT | FLAT,
    "inpaint": dict.fromkeys(("one pixel", "only NaN"), "nothing is left to fill from"),
    "hyperspectral": dict.fromkeys(("only NaN", "huge"), "all are masked, NaN or no-data"),
    "solve": {"only NaN": "no observed entry"},
}


@pytest.mark.parametrize("stack", STACKS)
@pytest.mark.parametrize("command", IMAGE_COMMANDS)
def test_images(tmp_path, command, stack):
    paths = save_stack(tmp_path, STACKS[stack])
    assert_finishes(tmp_path, command, paths, REFUSALS.get(command, {}).get(stack))


@pytest.mark.parametrize("stack", STACKS)
def test_photographs_under_known_lights(tmp_path, stack):
    (tmp_path / "lights.txt").write_text("0 0 1\n1 0 1\n0 1 1\n-1 -1 1\n")
    words = [*save_stack(tmp_path, STACKS[stack]), "--lights", tmp_path / "lights.txt"]
    assert_finishes(tmp_path, "photometric", words, UNLIT.get(stack))


@pytest.mark.parametrize("stack", STACKS)
def test_impulses(tmp_path, stack):
    write_picture(tmp_path / "in.tif", STACKS[stack][0])
    refusal = "nothing is left" * (stack == "only NaN")
    assert_finishes(tmp_path, "inpaint", [tmp_path / "in.tif", "--impulse"], refusal)


@pytest.mark.parametrize("stack", STACKS)
@pytest.mark.parametrize("command", ["hyperspectral", "solve"])
def test_arrays(tmp_path, command, stack):
    cube = np.concatenate([np.atleast_3d(frame) for frame in STACKS[stack]], axis=2)
    np.save(tmp_path / "in.npy", cube if command == "hyperspectral" else cube[..., 0])
    assert_finishes(tmp_path, command, [tmp_path / "in.npy"], REFUSALS[command].get(stack))
