import pytest

import restoration


@pytest.mark.parametrize("name", sorted(set(restoration.__all__) - {"__version__"}))
def test_every_public_name_loads_and_is_documented(name):
    assert callable(getattr(restoration, name))
    assert getattr(restoration, name).__doc__


def test_other_names_are_absent():
    assert not hasattr(restoration, "open_clip")
