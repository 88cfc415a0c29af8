"""``transforms.json``: the matrices of an aligned stack."""

import numpy as np

from restoration.base.errors import InputError
from restoration.media.clip import Clip
from restoration.steps.align.register import Registration
from restoration.steps.context import LazyFile

FORMAT_VERSION = 1


def transforms_document(registration: Registration, frames: Clip) -> dict[str, object]:
    """What the file holds for a registration of these frames."""
    errors = registration.uncertainties or [np.nan] * len(frames)
    return {
        "format_version": FORMAT_VERSION,
        "reference": registration.reference,
        "size": (frames.whole.width, frames.whole.height),
        "failed": registration.failed,
        "matrices": [matrix.tolist() for matrix in registration.matrices],
        "uncertainty_pixels": [round(error, 4) if np.isfinite(error) else None for error in errors],
    }


def read_transforms(file: LazyFile, frames: Clip) -> Registration:
    """Load a registration and check that it fits these frames. Only ``matrices`` is required."""
    document = file.read()
    try:
        version = document.get("format_version", 1)
        matrices = np.array(document["matrices"], float).reshape(len(document["matrices"]), 3, 3)
        reference = range(len(matrices)).index(document.get("reference", 0))
        failed = tuple(range(len(matrices)).index(index) for index in document.get("failed", ()))
        size = frames.infos[0].width, frames.infos[0].height
        width, height = document.get("size", size)
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
        raise InputError(f"{file.name} does not hold transforms as align writes them.") from None
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(f"{file.name} is in a format that this version does not read.")
    if len(matrices) != len(frames):
        raise InputError(f"{file.name} has {len(matrices)} transforms, for {len(frames)} frames.")
    if (width, height) != size:
        raise InputError(
            f"{file.name} is for frames of {width}×{height} pixels, not {size[0]}×{size[1]}."
        )
    if not np.isfinite(matrices).all() or not np.all(np.linalg.cond(matrices) < 1e14):
        raise InputError(f"{file.name} has a matrix that cannot be inverted.")
    if len(set(failed)) == len(matrices):  # the merge needs a frame
        failed = tuple(k for k in failed if k != reference)
    return Registration(reference, tuple(matrices), failed)
