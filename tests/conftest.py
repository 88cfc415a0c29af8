import pytest

from restoration.engine.process import tune_process

tune_process()  # as the commands do; BLAS's own threads would make the tests several times slower


@pytest.fixture(scope="session", autouse=True)
def _no_ones_saved_work(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RESTORATION_WORK", str(tmp_path_factory.mktemp("shared-work")))
        yield


@pytest.fixture
def work(tmp_path_factory, monkeypatch):
    """An empty folder of saved work."""
    folder = tmp_path_factory.mktemp("work")
    monkeypatch.setenv("RESTORATION_WORK", str(folder))
    return folder
