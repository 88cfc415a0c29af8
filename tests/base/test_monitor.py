import pytest

from restoration.base.errors import Cancelled
from restoration.base.monitor import Monitor


def test_progress_belongs_to_the_innermost_stage():
    seen = []
    monitor = Monitor(lambda *progress: seen.append(progress))
    with monitor.stage("Outer"):
        with monitor.stage("Inner"):
            monitor.advance(1, 4)
        monitor.advance(3, 2)
    assert seen == [("Outer", 0), ("Inner", 0), ("Inner", 0.25), ("Outer", 1)]
    assert monitor.seconds["Outer"] >= monitor.seconds["Inner"]


def test_cancelled_work_starts_no_stage():
    monitor = Monitor()
    monitor.cancel()
    with pytest.raises(Cancelled), monitor.stage("Next"):
        pytest.fail("the stage ran")
