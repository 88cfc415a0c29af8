import time

import numba
import pytest

import restoration.base.jit  # noqa: F401  (it listens to Numba)
from restoration.base import compiling
from restoration.ui.elements import activity


@pytest.fixture(autouse=True)
def _nothing_compiled_lately(monkeypatch):
    monkeypatch.setattr(compiling, "_quiet_from", 0.0)
    monkeypatch.setattr(compiling, "_GAP_SECONDS", 0.0)


def test_a_wait_is_explained_for_as_long_as_a_kernel_compiles():
    said = []
    with compiling.on_first_compile(lambda: said.append(activity("Aligning", 30))):
        assert numba.njit(lambda value: 2 * value)(2) == 4
    assert said == ["Aligning… compiling, on first use only"]
    assert (activity("Aligning", 30), activity("Aligning")) == (
        "Aligning… about 30 s left",
        "Aligning…",
    )


def test_a_kernel_that_fails_to_compile_ends_the_wait_too():
    with pytest.raises(numba.TypingError):
        numba.njit(lambda: time.sleep(0))()
    assert not compiling.is_compiling()
