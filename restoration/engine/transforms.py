"""``transforms.json``: the matrices of an aligned stack."""

from pathlib import Path

import numpy as np

from restoration.base.errors import InputError
from restoration.io.documents import read_json, write_json
from restoration.media.clip import Clip
from restoration.steps.align.register import Registration

FORMAT_VERSION = 1


def write_transforms(path: Path, registration: Registration, size: tuple[int, int]) -> None:
    """Save a registration of frames whose width and height are ``size``."""
    document = {
        "format_version": FORMAT_VERSION,
        "reference": registration.reference,
        "size": size,
        "failed": registration.failed,
        "matrices": [matrix.tolist() for matrix in registration.matrices],
    }
    write_json(path, document)


def read_transforms(path: Path, frames: Clip) -> Registration:
    """Load a registration and check that it fits these frames. Only ``matrices`` is required."""
    document = read_json(path)
    try:
        version = document.get("format_version", 1)
        matrices = np.array(document["matrices"], float).reshape(len(document["matrices"]), 3, 3)
        reference = range(len(matrices)).index(document.get("reference", 0))
        failed = tuple(range(len(matrices)).index(index) for index in document.get("failed", ()))
        size = frames.infos[0].width, frames.infos[0].height
        width, height = document.get("size", size)
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
        raise InputError(f"{path.name} does not hold transforms as align writes them.") from None
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(f"{path.name} is in a format that this version does not read.")
    if len(matrices) != len(frames):
        raise InputError(f"{path.name} has {len(matrices)} transforms, for {len(frames)} frames.")
    if (width, height) != size:
        raise InputError(
            f"{path.name} is for frames of {width}×{height} pixels, not {size[0]}×{size[1]}."
        )
    if not np.isfinite(matrices).all() or not np.all(np.linalg.cond(matrices) < 1e14):
        raise InputError(f"{path.name} has a matrix that cannot be inverted.")
    return Registration(reference, tuple(matrices), tuple(k for k in failed if k != reference))
