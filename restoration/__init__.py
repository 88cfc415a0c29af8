"""Restore pictures with robust low-rank models.

Everything public is named here; the modules behind these names may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "__version__",
    "align",
    "background",
    "hdr",
    "hyperspectral",
    "inpaint",
    "photometric",
    "read_frames",
    "recover_compressive",
    "solve",
    "write_picture",
]

if TYPE_CHECKING:
    from restoration.base.errors import InputError
    from restoration.io.clips import open_clip as read_frames
    from restoration.io.writing import write_picture
    from restoration.solvers.api import solve
    from restoration.solvers.rbf.compressive import recover as recover_compressive
    from restoration.steps.align.api import align
    from restoration.steps.background.api import background
    from restoration.steps.hdr.api import hdr
    from restoration.steps.hyperspectral.api import hyperspectral
    from restoration.steps.inpaint.api import inpaint
    from restoration.steps.photometric.api import photometric

# Loaded on first use, so that the command line answers --help without NumPy.
_HOMES = {
    "InputError": ("base.errors", "InputError"),
    "align": ("steps.align.api", "align"),
    "background": ("steps.background.api", "background"),
    "hdr": ("steps.hdr.api", "hdr"),
    "photometric": ("steps.photometric.api", "photometric"),
    "inpaint": ("steps.inpaint.api", "inpaint"),
    "hyperspectral": ("steps.hyperspectral.api", "hyperspectral"),
    "read_frames": ("io.clips", "open_clip"),
    "recover_compressive": ("solvers.rbf.compressive", "recover"),
    "solve": ("solvers.api", "solve"),
    "write_picture": ("io.writing", "write_picture"),
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'restoration' has no attribute {name!r}")
    module, attribute = _HOMES[name]
    return getattr(importlib.import_module(f"restoration.{module}"), attribute)


def __dir__() -> list[str]:
    return __all__
