"""Runs commands in this process, and checks what every command promises."""

import contextlib
import io
import warnings

import numpy as np

from restoration.cli import main
from restoration.io.images import read_image
from restoration.io.writing import write_picture

IMAGE_COMMANDS = ("hdr", "background", "photometric", "align", "inpaint")


def save_stack(folder, images):
    paths = [folder / f"in{index}.tif" for index in range(len(images))]
    for path, image in zip(paths, images, strict=True):
        write_picture(path, image)
    return paths


def assert_finishes(folder, command, words, refusal=None):
    """With finite outputs; or, if a ``refusal`` is expected, with that sentence and no output."""
    if command == "inpaint" and "--impulse" not in words:
        mask = np.zeros(read_image(words[0])[0].shape[:2], np.uint8)
        mask[len(mask) // 2 :][:3, mask.shape[1] // 2 :][:, :3] = 255
        write_picture(folder / "mask.png", mask)
        words = [words[0], "--mask", folder / "mask.png"]
    out = folder / "out"
    with contextlib.redirect_stderr(io.StringIO()) as said, warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)  # NumPy's notice of a NaN being made
        status = main([command, *map(str, words), "-o", str(out)])
    if refusal:
        assert (status, said.getvalue().count("\n"), out.exists()) == (2, 1, False)
        assert refusal in said.getvalue()
        return
    assert status == 0, said.getvalue()
    for file in out.rglob("*"):
        if file.suffix in (".npy", ".exr", ".tif", ".tiff"):
            values = np.load(file) if file.suffix == ".npy" else read_image(file)[0]
            assert np.isfinite(values).all(), file.name
