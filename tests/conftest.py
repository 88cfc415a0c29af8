import pytest

from restoration.engine.process import tune_process

tune_process()  # as the commands do; BLAS's own threads would make the tests several times slower


@pytest.fixture
def work(tmp_path_factory, monkeypatch):
    """The app's folder of saved work, in place of the user's own."""
    folder = tmp_path_factory.mktemp("work")
    monkeypatch.setenv("RESTORATION_WORK", str(folder))
    return folder
