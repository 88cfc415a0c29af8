"""Restore images with robust low-rank models.

Everything public is named in ``__init__.pyi``; the modules behind those names may change. They load
on first use, so that the command line answers ``--help`` without NumPy.
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__ = [*__all__, "__version__"]
