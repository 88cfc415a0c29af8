"""The one cache: results of pure functions, keyed by their arguments and bounded in bytes."""

import dataclasses
import itertools
import mmap
import threading
import weakref
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

from restoration.base.memory import memory_size
from restoration.base.monitor import Monitor
from restoration.base.threads import on_pool, thread_count

T = TypeVar("T")

MOST_BYTES = min(memory_size() / 4, 2**33)  # in all caches together

_changed = threading.Condition()
_caches: "weakref.WeakSet[Cache]" = weakref.WeakSet()
_clock = itertools.count()
_waiting_for: Counter[int] = Counter()  # how many threads wait for each thread's result


@dataclass
class _Entry:
    value: Any
    arrays: dict[int, int]  # the bytes of each, by its id
    used: int = field(default_factory=lambda: next(_clock))


class Cache:
    """The results for one step on one input, which go when it does.

    All caches share `MOST_BYTES`, and the entry that was used longest ago goes first.
    """

    def __init__(self) -> None:
        self.nbytes = 0
        self._slots: defaultdict[object, dict[Hashable, _Entry]] = defaultdict(dict)
        self._holders: Counter[int] = Counter()
        self._computing: dict[Hashable, tuple[int, bool]] = {}
        with _changed:
            _caches.add(self)

    def get(self, function: Callable[..., T], *arguments: object, keep: int = 1) -> T:
        """``function(*arguments)``, computed unless it is among its last ``keep`` results.

        The arguments are the whole key, so a closure is refused. Arrays, and whatever else cannot
        be hashed, count by identity; a monitor or a cache does not count. Threads that ask for the
        same result share one computation.
        """
        if getattr(function, "__closure__", None) and "<locals>" in function.__qualname__:
            raise TypeError(f"{function.__qualname__} reads variables that are not in its key.")
        key = _key((function, *arguments))
        slot = getattr(function, "__func__", function)
        with _changed:
            self._await(key)
            if entry := self._slots[slot].pop(key, None):
                self._slots[slot][key], entry.used = entry, next(_clock)
                known: T = entry.value
                return known
            claim = self._computing[key] = threading.get_ident(), on_pool()
        try:
            value = function(*arguments)
            self._store(slot, key, _Entry(value, dict(_arrays(value))), keep)
            return value
        finally:
            with _changed:
                if self._computing.get(key) is claim:
                    del self._computing[key]
                _changed.notify_all()

    def recent(self, function: Callable[..., T], *arguments: object) -> T:
        """`get` for work on one frame, which is kept only while other threads may be near it."""
        return self.get(function, *arguments, keep=thread_count() + 2)

    def last(self, function: Callable[..., T], *arguments: object) -> T | None:
        """The newest result, if any is kept, of a call whose arguments began with these."""
        start = _key((function, *arguments))
        with _changed:
            entries: Any = self._slots[getattr(function, "__func__", function)]
            found = (entries[key].value for key in reversed(entries) if key[: len(start)] == start)
            return next(found, None)

    def clear(self) -> None:
        """Drop every result."""
        with _changed:
            self.nbytes, self._slots, self._holders = 0, defaultdict(dict), Counter()

    def _await(self, key: Hashable) -> None:
        # The pool must not wait for a thread that may be waiting for the pool.
        while (claim := self._computing.get(key)) and (claim[1] or not on_pool()):
            _waiting_for[claim[0]] += 1
            try:
                _changed.wait()
            finally:
                _waiting_for[claim[0]] -= 1

    def _store(self, slot: object, key: Hashable, entry: _Entry, keep: int) -> None:
        with _changed:
            if self._slots[slot].setdefault(key, entry) is not entry:
                return
            self.nbytes += sum(size for at, size in entry.arrays.items() if at not in self._holders)
            self._holders.update(entry.arrays.keys())
            while len(self._slots[slot]) > keep:
                self._drop_oldest(self._slots[slot])
            while sum(cache.nbytes for cache in _caches) > MOST_BYTES:
                slots = [(c, each) for c in _caches for each in c._slots.values() if each]
                cache, oldest = min(slots, key=lambda pair: next(iter(pair[1].values())).used)
                if next(iter(oldest.values())) is entry:
                    break
                cache._drop_oldest(oldest)

    def _drop_oldest(self, entries: dict[Hashable, _Entry]) -> None:
        for at, size in entries.pop(next(iter(entries))).arrays.items():
            self._holders[at] -= 1
            if not self._holders[at]:
                self.nbytes -= size
                del self._holders[at]


def is_awaited() -> bool:
    """Whether another thread is waiting for a result that this one is computing."""
    return _waiting_for[threading.get_ident()] > 0


@dataclass(frozen=True)
class _Identity:
    address: int
    held: object = field(compare=False)  # so that no other object can take the address


def _key(values: tuple[Any, ...]) -> tuple[Hashable, ...]:
    def part(value: Any) -> Hashable:
        try:
            hash(value)
        except TypeError:
            return _key(value) if isinstance(value, tuple) else _Identity(id(value), value)
        hashable: Hashable = value
        return hashable

    return tuple(part(value) for value in values if not isinstance(value, Monitor | Cache))


def _arrays(value: Any) -> Iterator[tuple[int, int]]:
    """The id and bytes of each array in dataclasses and containers. A file's map takes none."""
    if hasattr(value, "__array_interface__"):
        while hasattr(value.base, "__array_interface__"):
            value = value.base
        yield id(value), 0 if isinstance(value.base, mmap.mmap) else value.nbytes
    elif isinstance(value, tuple | list):
        yield from itertools.chain.from_iterable(map(_arrays, value))
    elif isinstance(value, dict) or dataclasses.is_dataclass(value):
        yield from _arrays([*(value if isinstance(value, dict) else vars(value)).values()])
