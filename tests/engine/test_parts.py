"""Exports in parts: stopped and resumed, or shared among workers, they give the same pixels."""

import importlib
import io
import os
import signal
import subprocess
import sys
import threading
import time
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest
from distributed import LocalCluster
from running import toy_added

from restoration import chain, read_frames, write_picture
from restoration.base.errors import InputError
from restoration.cli import main, terminal
from restoration.engine import cluster as clusters

COUNT = 210
SCENE = np.dstack([*np.mgrid[:48, :64] * 3, np.random.default_rng(0).integers(0, 40, (48, 64))])
SCENE = SCENE.astype(np.uint8)
KILLED = """
import os, signal, sys
from running import toy_added
from restoration.cli import main
with toy_added():
    from restoration.steps.drift import run
    run.on_frame = lambda index: index == 120 and os.kill(os.getpid(), signal.SIGKILL)
    main(sys.argv[1:])
"""


@pytest.fixture(autouse=True)
def on_frame(tmp_path, monkeypatch):
    """Sets the function that the step calls for each frame."""
    monkeypatch.chdir(tmp_path)
    with toy_added():
        step = importlib.import_module("restoration.steps.drift.run")
        yield lambda function: monkeypatch.setattr(step, "on_frame", function)


def film(name, codec="libx264", count=COUNT):
    """With sound, and frames at uneven times."""
    with av.open(name, "w") as file:
        tick = Fraction(1, 1000)
        video = file.add_stream(codec, 25, width=64, height=48, time_base=tick, pix_fmt="yuv420p")
        sound = file.add_stream("aac", 8000, layout="mono")
        for index in range(count):
            frame = av.VideoFrame.from_ndarray(SCENE)
            frame.pts, frame.time_base = 40 * index + 5 * (index % 3), tick
            tone = np.sin(np.arange(320, dtype=np.float32) * (1 + index) / 99)[None]
            part = av.AudioFrame.from_ndarray(tone, "flt", "mono")
            part.sample_rate, part.pts = 8000, 320 * index
            file.mux(video.encode(frame) + sound.encode(part))
        file.mux(video.encode() + sound.encode())


def sound(path):
    with av.open(path) as file:
        return [(packet.pts, bytes(packet)) for packet in file.demux(audio=0)]


def pixels(path):
    return np.array(list(read_frames(path)))


def hidden(folder):
    return [path.name for path in Path(folder).glob(".*")]


def stop_at(frame, error):
    def stop(index):
        if index == frame:
            raise error

    return stop


def local_cluster(workers):
    """In this process, so that its workers know the added step."""
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    return LocalCluster(
        n_workers=workers, processes=False, protocol="tcp", threads_per_worker=1, **options
    )


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="Needs SIGKILL")
def test_a_killed_run_goes_on_to_the_same_video(on_frame, capsys):
    film("in.mp4")
    assert main("drift in.mp4 -o straight".split()) == 0
    words, paths = "drift in.mp4 -o out".split(), {"PYTHONPATH": os.pathsep.join(sys.path)}
    killed = subprocess.run([sys.executable, "-c", KILLED, *words], env=os.environ | paths)
    assert killed.returncode == -signal.SIGKILL
    on_frame((made := []).append)
    assert main(words) == 0
    assert sorted(made) == list(range(96, COUNT))
    assert capsys.readouterr().err == "Going on from an earlier run: 96 of 210 frames done.\n"
    np.testing.assert_array_equal(pixels("out/restored.mp4"), pixels("straight/restored.mp4"))
    assert sound("out/restored.mp4") == sound("in.mp4")
    assert read_frames("out/restored.mp4").times == read_frames("in.mp4").times
    assert sorted(os.listdir("out")) == ["pace.json", "report.json", "restored.mp4"]


@pytest.mark.parametrize(
    ("name", "codec", "flag", "error"),
    [
        ("in.mkv", "ffv1", "same", 2),
        ("in.mkv", "libx264", "hevc", 4),
        ("in.mkv", "libx264", "prores", 4),
        ("in.mkv", "libvpx-vp9", "same", 4),
        ("in.mov", "mpeg4", "same", 4),
    ],
)
def test_segments_of_each_codec_join(name, codec, flag, error):
    film(name, codec, 52)
    assert main(["drift", name, "--codec", flag, "-o", "out"]) == 0
    wanted = [np.roll(frame, index, 1) for index, frame in enumerate(pixels(name))]
    found = pixels(next(Path("out").glob("restored.*")))
    found = found / 257 if found.dtype == np.uint16 else found
    assert np.abs(found - np.array(wanted, int)).mean((1, 2, 3)).max() < error


def test_parts_stay_only_for_the_same_command(on_frame):
    for index in range(COUNT):
        write_picture(f"in/{index}.png", SCENE[:4])
    words = "drift in -o out".split()
    on_frame(stop_at(60, KeyboardInterrupt))
    assert main(words) == 130
    (first,) = hidden("out")
    assert main([*words, "--pace", "2"]) == 130
    (second,) = hidden("out")
    write_picture("in/0.png", SCENE[4:8])
    assert main([*words, "--pace", "2"]) == 130
    assert len({first, second, *hidden("out")}) == 3
    on_frame(stop_at(0, AssertionError))
    assert main([*words, "--pace", "2"]) == 0
    frames = pixels("out/frames")
    assert (len(frames), hidden("out")) == (COUNT, [])
    np.testing.assert_array_equal(frames[0], SCENE[4:8])
    np.testing.assert_array_equal(frames[-1], np.roll(SCENE[:4], 2 * (COUNT - 1), 1))
    on_frame(stop_at(60, InputError("A frame is damaged.")))
    assert (main("drift in -o refused".split()), Path("refused").exists()) == (2, False)


def test_two_workers_and_python_give_what_one_machine_does():
    film("in.mp4", count=120)
    assert main("drift in.mp4 -o near".split()) == 0
    chain("in.mp4", "drift").export("python")
    with local_cluster(2) as cluster:
        assert main([*"drift in.mp4 -o far --scheduler".split(), cluster.scheduler_address]) == 0
        assert all(worker.state.executed_count for worker in cluster.workers.values())
    for folder in ("far", "python"):
        np.testing.assert_array_equal(pixels(f"{folder}/restored.mp4"), pixels("near/restored.mp4"))
        assert (sound(f"{folder}/restored.mp4"), hidden(folder)) == (sound("in.mp4"), [])


@pytest.mark.parametrize("command", ["drift", "batch drift"])
def test_no_workers_and_a_lost_scheduler_are_said(command, monkeypatch):
    film("in.mp4", count=5)
    monkeypatch.setattr(clusters, "_CONNECT_SECONDS", 1)
    monkeypatch.setattr(sys, "stderr", said := io.StringIO())
    with local_cluster(0) as cluster:
        address = cluster.scheduler_address

        def lose():
            deadline = time.monotonic() + 20
            while not (cluster.scheduler.tasks and said.getvalue()) and time.monotonic() < deadline:
                time.sleep(0.01)
            cluster.close()

        (loser := threading.Thread(target=lose)).start()
        status = main([*command.split(), "in.mp4", "-o", "out", "--scheduler", address])
        loser.join()
    assert (status, Path("out").exists()) == (2, False)
    assert said.getvalue().splitlines() == [
        f"The cluster at {address} has no workers; waiting for one to join.",
        "The Dask scheduler was lost; the same command goes on from what is finished.",
    ]


def test_the_bar_shows_the_time_left(monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", screen)
    bar = terminal.ProgressBar()
    for now, share in ((100, 0), (130, 0.25)):
        with monkeypatch.context() as patch:
            patch.setattr(time, "monotonic", lambda now=now: now)
            bar.show("Writing", share)
    assert screen.getvalue().endswith("25% Writing, 0:01:30 left\r")


def test_no_result_is_made_in_an_owner_only_folder(monkeypatch):
    """On Windows a file keeps the rights of the folder in which it was made."""
    Path("in").mkdir()
    for number in range(3):
        write_picture(f"in/{number}.png", SCENE)
    modes, make = [], os.mkdir
    monkeypatch.setattr(
        os, "mkdir", lambda path, mode=0o777: modes.append(mode) or make(path, mode)
    )
    assert main("drift in -o out".split()) == 0
    assert (set(modes), hidden("out")) == ({0o777}, [])
    assert len(os.listdir("out/frames")) == 3
