import pytest
from browser.launch import NO_BROWSER

from restoration.engine.process import tune_process

tune_process()  # as the commands do; BLAS's own threads would make the tests several times slower


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The browser tests share one process, and so one app; the others go on beside them.

    Those that need no task's kernels go first, while the app compiles them for both.
    """
    items.sort(key=lambda item: item.path.parent.name not in ("io", "media"))
    for item in items:
        if item.path.parent.name == "browser":
            item.add_marker(pytest.mark.xdist_group("browser"))


def pytest_terminal_summary(terminalreporter):
    skipped = terminalreporter.stats.get("skipped", [])
    if count := sum(NO_BROWSER in str(report.longrepr) for report in skipped):
        terminalreporter.write_line(f"Left out {count} tests: {NO_BROWSER}.", yellow=True)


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
