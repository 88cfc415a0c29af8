from restoration.base.cache import StageCache, Stages
from restoration.base.monitor import Monitor


def test_a_stage_is_repeated_only_when_its_key_changes():
    cache, counter = StageCache(), iter(range(9))
    calls = [("a", 1), ("a", 1), ("b", 1), ("a", 2), ("b", 1)]
    assert [cache.get(*call, lambda: next(counter)) for call in calls] == [0, 0, 1, 2, 1]


def test_a_change_repeats_its_stage_and_those_after_it():
    cache, counter = StageCache(), iter(range(9))

    def fit(*settings):
        stage = Stages(cache, Monitor())
        return [stage(*each, lambda: next(counter)) for each in zip("abc", settings, strict=True)]

    assert [fit(1, 1, 1), fit(1, 2, 1)] == [[0, 1, 2], [0, 3, 4]]
