from restoration.base.cache import StageCache


def test_a_stage_is_repeated_only_when_its_key_changes():
    cache, counter = StageCache(), iter(range(9))
    calls = [("a", 1), ("a", 1), ("b", 1), ("a", 2), ("b", 1)]
    assert [cache.get(*call, lambda: next(counter)) for call in calls] == [0, 0, 1, 2, 1]
