"""An export in parts of whole blocks, which outlive a killed run and can be shared among workers.

The parts depend on the result alone, so that a video's frames are the same however it was run.
"""

import itertools
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from restoration.base.errors import ClusterError, InputError
from restoration.base.memory import release_freed_memory
from restoration.base.monitor import Monitor
from restoration.engine.cluster import Tell, completed
from restoration.engine.fingerprint import fingerprint
from restoration.engine.outputs import (
    Sink,
    frame_count,
    is_framewise,
    video_writers,
    write_frames,
    write_outputs,
    writers_warnings,
)
from restoration.engine.pipeline import Pipeline, Run
from restoration.engine.process import tune_process
from restoration.engine.request import Request
from restoration.io.parts import is_finished, kept_parts, link_pictures, new_part, temporary_parts

_LEAST_FRAMES = 40  # of a part. Each begins with a key frame, which a video has every 50 anyway
_MOST_FORGOTTEN = 200  # frames; a shorter run leaves nothing behind when it is stopped
_KEY_LENGTH = 16  # hexadecimal digits, which keeps paths within what Windows allows
_worker_turn = threading.Lock()  # a part uses every core


@dataclass(frozen=True)
class Resumable:
    """Lets a run keep its parts in ``folder``, and give them to the ``workers`` of a cluster."""

    folder: Path
    workers: Executor | None
    tell: Tell


class _Parts:
    """The outputs of a result that go frame by frame, and the frames of each part."""

    def __init__(self, outputs: Mapping[str, Any], blocks: Sequence[int], folder: Path) -> None:
        self._outputs, self._writers = outputs, video_writers(folder, outputs, segmented=True)
        count, starts = frame_count(outputs), [0]
        for start in blocks:
            if starts[-1] + _LEAST_FRAMES <= start < count:
                starts.append(start)
        self.frames = [range(*ends) for ends in itertools.pairwise([*starts, count])]

    def write(self, parts: Path, number: int, advance: Callable[[], object]) -> None:
        frames = self.frames[number]
        release_freed_memory()  # that of the last part's encoders, whose threads have ended
        with new_part(parts, number) as part, ExitStack() as opened:
            videos = [
                Sink(
                    opened.enter_context(writer.segment(_segment(part, writer), frames)),
                    clip,
                    writer.takes_planes,
                )
                for writer, clip in self._writers
            ]
            write_frames(part, self._outputs, videos, frames, advance)

    def join(self, parts: Path, folder: Path, monitor: Monitor) -> list[str]:
        release_freed_memory()
        with monitor.stage("Joining the parts"), ExitStack() as opened:
            writers = [opened.enter_context(writer) for writer, _ in self._writers]
            for number in range(len(self.frames)):
                link_pictures(parts, number, folder)
                for writer in writers:
                    writer.append(_segment(parts / str(number), writer))
                monitor.advance(number + 1, len(self.frames))
        return writers_warnings(self._writers)


def write_in_parts(
    run: Run, staging: Path, monitor: Monitor, resumable: Resumable | None
) -> list[str]:
    """As `write_outputs`, for a result that has blocks."""
    outputs = run.result.outputs(monitor)
    plan = _Parts(outputs, run.result.blocks, staging)
    count = plan.frames[-1].stop
    with ExitStack() as opened:
        if resumable and (resumable.workers or count > _MOST_FORGOTTEN):
            key = fingerprint(run.request)[:_KEY_LENGTH]
            parts = opened.enter_context(kept_parts(resumable.folder, key))
        else:
            key, parts = "", opened.enter_context(temporary_parts(staging))
        left = {n: len(each) for n, each in enumerate(plan.frames) if not is_finished(parts, n)}
        total = sum(left.values())
        if resumable and total < count:
            resumable.tell(f"Going on from an earlier run: {count - total} of {count} frames done.")
        with monitor.stage("Writing"):
            if resumable and resumable.workers:
                _share(resumable.workers, run.request, key, parts, left, monitor)
            else:
                done = itertools.count(1)  # of those left, so that the time left comes out right
                for number in left:
                    plan.write(parts, number, lambda: monitor.advance(next(done), total))
        others = {name: each for name, each in outputs.items() if not is_framewise(name, each)}
        return write_outputs(staging, others, monitor) + plan.join(parts, staging, monitor)


def _segment(part: Path, writer: Any) -> Path:
    return part / f"{writer.path.name}.segment"


def _share(
    workers: Executor,
    request: Request,
    key: str,
    parts: Path,
    left: Mapping[int, int],
    monitor: Monitor,
) -> None:
    job, futures, done = _Job(key, parts.absolute(), request.absolute()), {}, 0
    try:
        for number in left:
            futures[workers.submit(_work, job, number)] = number
        for future in completed(futures):
            if error := future.exception():
                if isinstance(error, InputError):
                    raise error
                cause = " ".join(f"{type(error).__name__}: {error}".split()).rstrip(".")
                raise ClusterError(f"A worker stopped with {cause}.") from error
            done += left[futures[future]]
            monitor.advance(done, sum(left.values()))
    finally:
        for future in futures:
            future.cancel()


@dataclass(frozen=True)
class _Job:
    """What a worker is sent. The key stands for the request."""

    key: str
    parts: Path
    request: Request = field(compare=False)


def _work(job: _Job, number: int) -> None:
    with _worker_turn:
        if not job.parts.is_dir():
            raise ClusterError(f"A worker cannot see the folder {job.parts.parent}.")
        if not is_finished(job.parts, number):
            _fitted(job).write(job.parts, number, lambda: None)


@lru_cache(maxsize=1)
def _fitted(job: _Job) -> _Parts:
    """A worker fits the model itself, once, since a result cannot be sent."""
    tune_process()
    if fingerprint(job.request)[:_KEY_LENGTH] != job.key:
        raise ClusterError(
            f"A worker has another version of this program, or cannot see {job.request.inputs[0]}."
        )
    result = Pipeline().run(job.request, Monitor()).result
    return _Parts(result.outputs(Monitor()), result.blocks, job.parts)
