import csv
import json
import os
import signal
import threading
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from distributed import LocalCluster
from running import TASKS
from scenes import expose, photograph, radiance, with_patch

from restoration.cli import main
from restoration.engine.batch.sets import find_sets
from restoration.engine.samples import sample_of
from restoration.io.images import read_image
from restoration.io.writing import write_picture
from restoration.media.clip import describe
from restoration.media.pixels import from_float
from restoration.steps.hdr.sets import Shot, group_shots

CAT = from_float(photograph("chelsea", (90, 60)), np.uint8)


def prints(folder, count):
    for index in range(count):
        write_picture(folder / f"={index}.png", np.roll(CAT, 9 * index, 1))
    write_picture(folder / "mask.png", with_patch(0 * CAT, np.s_[20:24, 10:70], 255))


def summary(folder):
    with (folder / "summary.csv").open(encoding="utf-8-sig") as file:
        return {row["set"]: row["status"] for row in csv.DictReader(file)}


@pytest.mark.parametrize(
    ("times", "stops", "sizes"),
    [
        ([0, 0, 1, 1, 2, 2], [0, -2, 2, 0, -2, 2], [3, 3]),  # a time lapse without pauses
        ([0, 20, 20, 21, 90, 90], [5, 0, -2, 2, 1, 3], [1, 3, 2]),
        ([0, 12, 25, 300, 315], [0, 1, 2, 3, 4], [3, 2]),  # the dial is turned by hand
        ([None] * 5, [0, 1, 2, 0.1, 1], [3, 2]),
    ],
)
def test_brackets_end_at_a_pause_or_a_repeat(times, stops, sizes):
    info = describe(CAT, "x")
    shots = [Shot(Path(), replace(info, taken=t), s) for t, s in zip(times, stops, strict=True)]
    assert [len(group) for group in group_shots(shots)] == sizes


def test_folders_clips_and_side_files_make_sets(tmp_path):
    for name in (
        "a/1.png",
        "a/2.png",
        "a/mask.png",
        "a/dome.lp",
        "b/a/1.jpg",
        "b/a/1.nef",
        "c.mp4",
    ):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    sets = find_sets(TASKS["photometric"], [tmp_path], tmp_path / "out")
    found = [(s.name, [p.name for p in s.inputs], sorted(s.files)) for s in sets]
    assert found == [
        ("c", ["c.mp4"], []),
        ("a", ["1.png", "2.png"], ["lights", "mask"]),
        ("a-2", ["1.nef"], []),
    ]


def test_side_files_are_known_by_the_same_names_as_in_the_app(tmp_path):
    for (
        name
    ) in "a.jpg a-mask.png b.jpg b.mask.png c.jpg lost_mask.png light_directions.txt".split():
        (tmp_path / name).touch()
    sets = find_sets(TASKS["inpaint"], [tmp_path], tmp_path / "out")
    masks = {each.name: [path.name for path in each.files.values()] for each in sets}
    assert masks == {"a": ["a-mask.png"], "b": ["b.mask.png"], "c": [], "lost_mask": []}
    [stack] = find_sets(TASKS["photometric"], [tmp_path], tmp_path / "out")
    assert stack.files["lights"].name == "light_directions.txt"


def test_each_set_gets_the_side_files_that_are_named_after_it(tmp_path):
    for name in "a.zip a.lp a_intensities.txt a-b.zip a-b.lp c.zip x.lp y.lp".split():
        (tmp_path / name).touch()
    sets = find_sets(TASKS["photometric"], [tmp_path], tmp_path / "out")
    sides = {each.name: [path.name for path in each.files.values()] for each in sets}
    assert sides == {"a": ["a.lp", "a_intensities.txt"], "a-b": ["a-b.lp"], "c": []}


def test_a_batch_goes_past_a_bad_set_and_resumes(tmp_path, capsys):
    prints(tmp_path, 3)
    (tmp_path / "=1.png").write_bytes(b"\x89PNG\r\n\x1a\n cut")
    out = tmp_path / "out"
    command = ["batch", "inpaint", str(tmp_path), "-o", str(out)]
    assert main([*command, "--dry-run"]) == 0
    assert "=2: =2.png, mask.png" in capsys.readouterr().err
    assert not out.exists()
    assert main(command) == 2
    assert summary(out) == {"'=0": "done", "'=1": "failed", "'=2": "done"}
    write_picture(tmp_path / "=1.png", CAT)
    assert main(command) == 0
    assert list(summary(out).values()) == ["done earlier", "done", "done earlier"]
    for flags in (["--redo"], ["--grow", "1"]):
        assert main([*command, *flags]) == 0
        assert set(summary(out).values()) == {"done"}


def test_a_cube_is_done_again_when_only_its_data_file_has_changed(tmp_path):
    header = "ENVI\nsamples = 9\nlines = 8\nbands = 4\ndata type = 1\ninterleave = bip\n"
    (tmp_path / "a.hdr").write_text(header)
    out = tmp_path / "out"
    for level, status in ((7, "done"), (None, "done earlier"), (9, "done")):
        if level:
            (tmp_path / "a.img").write_bytes(bytes([level]) * 288)
        assert main(["batch", "hyperspectral", str(tmp_path), "-o", str(out)]) == 0
        assert summary(out) == {"a": status}
    assert (out / "a" / "restored.img").read_bytes() == bytes([9]) * 288
    (tmp_path / "mask.hdr").write_text(header)
    for first in (0, 1):
        (tmp_path / "mask.img").write_bytes(bytes([first]) + bytes(287))
        assert main(["batch", "hyperspectral", str(tmp_path), "-o", str(out)]) == 0
        assert summary(out) == {"a": "done"}


def test_steady_brackets_match_where_they_overlap(tmp_path):
    scene = radiance((360, 120))
    for place, left in enumerate((0, 120)):
        for index, seconds in enumerate((0.25, 1, 4)):
            write_picture(
                tmp_path / "card" / f"{place}" / f"{index}.png",
                expose(scene[:, left : left + 240], seconds),
            )

    def mismatch(*flags):
        out = tmp_path / f"out{len(flags)}"
        words = ["batch", "hdr", str(tmp_path / "card"), "--exposures", "1,4,16", "--tone", "local"]
        assert main([*words, *flags, "-o", str(out)]) == 0
        first, second = (read_image(out / name / "tonemapped.jpg")[0] for name in "01")
        return abs(first[:, 140:220].mean() - second[:, 20:100].mean())

    assert mismatch("--steady") < 5 < 20 < mismatch()


def test_a_cluster_that_loses_a_worker_gives_the_local_result(tmp_path):
    prints(tmp_path / "in", 8)
    command = ["batch", "inpaint", str(tmp_path / "in"), "-o"]
    assert main([*command, str(tmp_path / "local")]) == 0
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, scheduler_port=0, **options) as cluster:
        victim, finished = cluster.workers[0].pid, []

        def kill_midway():
            for _ in range(6000):
                if done := list((tmp_path / "far").glob("*/report.json")):
                    finished.extend(done)
                    return os.kill(victim, signal.SIGKILL)
                time.sleep(0.01)
            return None

        killer = threading.Thread(target=kill_midway)
        killer.start()
        assert (
            main([*command, str(tmp_path / "far"), "--scheduler", cluster.scheduler_address]) == 0
        )
        killer.join()
    assert 0 < len(finished) < 8
    for index in range(8):
        local, far = (tmp_path / place / f"={index}" for place in ("local", "far"))
        assert (local / "restored.png").read_bytes() == (far / "restored.png").read_bytes()
        assert json.loads((far / "report.json").read_text())["estimates"] == {"filled_pixels": 240}


@pytest.mark.parametrize("kept_bytes", [40, 9000])
def test_a_bracket_with_a_broken_file_is_one_failed_row(tmp_path, kept_bytes):
    (tmp_path / "porch").mkdir()
    for path in sample_of(TASKS["hdr"]).inputs:
        kept = kept_bytes if path.stem.endswith("2") else None
        (tmp_path / "porch" / path.name).write_bytes(path.read_bytes()[:kept])
    assert main(["batch", "hdr", str(tmp_path), "-o", str(tmp_path / "out")]) == 2
    assert summary(tmp_path / "out") == {"porch": "failed"}
    assert "garage-2.jpg is damaged" in (tmp_path / "out" / "summary.csv").read_text()


def test_results_stay_with_their_source_and_are_redone_when_gone(tmp_path):
    out = tmp_path / "out"
    command = ["batch", "inpaint", str(tmp_path), "-o", str(out)]
    write_picture(tmp_path / "b" / "print.png", CAT)
    assert main(command) == 0
    write_picture(tmp_path / "a" / "print.png", 255 - CAT)
    (tmp_path / "a" / "report.json").write_bytes((out / "print" / "report.json").read_bytes())
    assert main(command) == 0
    assert summary(out) == {"print-2": "done", "print": "done earlier"}
    (out / "print" / "restored.png").unlink()
    assert main(command) == 0
    assert summary(out) == {"print-2": "done earlier", "print": "done"}
    np.testing.assert_array_equal(read_image(out / "print" / "restored.png")[0], CAT)
    assert len(find_sets(TASKS["inpaint"], [tmp_path], tmp_path / "other")) == 2


def test_frames_that_are_nearly_all_white_stay_in_their_bracket(tmp_path):
    for index, seconds in enumerate((1, 8, 48, 96)):
        write_picture(tmp_path / f"{index}.png", expose(np.maximum(radiance(), 0.008), seconds))
    [bracket] = find_sets(TASKS["hdr"], [tmp_path], tmp_path / "out")
    assert len(bracket.inputs) == 4
