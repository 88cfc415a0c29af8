"""How kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from restoration.base.compiling import announce_compile, announce_compiled

F = TypeVar("F", bound=Callable[..., Any])

# Enough for loops to vectorise, while NaN (a missing entry) and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


class _Announcer(event.Listener):
    """Numba sends this event only when its cache lacks the machine code."""

    def on_start(self, _: event.Event) -> None:
        announce_compile()

    def on_end(self, _: event.Event) -> None:
        announce_compiled()


event.register("numba:compile", _Announcer())


class _ForgivingCache(FunctionCache):
    """A cache that is cut short, or on a full disk, costs a compilation and nothing more."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba would first load its whole compiler, for 0.4 s. Its runtime is enough.
        rtsys.initialize(target_context)
        try:
            return self._load_overload(sig, target_context)
        except Exception:  # unpickling raises nearly anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def kernel(function: F) -> F:
    """Compile a serial function that releases the GIL, and keep the machine code on disk.

    Numba's cache does not notice a change in another file, so kernels that call each other
    belong in one module.
    """
    options: dict[str, Any] = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
    compiled = numba.njit(**options)(function)
    with suppress(RuntimeError):  # neither the install nor the user's cache folder is writable
        compiled._cache = _ForgivingCache(function)
    return cast(F, compiled)
