"""What a server needs: work side by side, steady memory, and an install that it cannot write."""

import gc
import os
import shutil
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from commands import save_stack
from scenes import photograph

import restoration
from restoration.cli import main

AT_ONCE = """
from concurrent.futures import ThreadPoolExecutor
import numpy as np, restoration
random = np.random.default_rng(0)
matrix = random.normal(size=(600, 3)) @ random.normal(size=(3, 200))
matrix += 20 * (random.random(matrix.shape) < 0.05)
solve = lambda _: restoration.solve(matrix, rank=3).low_rank
for found in list(ThreadPoolExecutor(4).map(solve, range(4))):
    np.testing.assert_allclose(found, solve(0), atol=1e-3)
"""


def test_four_solves_at_once_under_numbas_workqueue_layer():
    environment = os.environ | {"NUMBA_THREADING_LAYER": "workqueue", "RESTORATION_THREADS": "2"}
    subprocess.run([sys.executable, "-c", AT_ONCE], env=environment, check=True, timeout=300)


def test_fifty_runs_hold_on_to_no_memory_and_no_files(tmp_path):
    shots = save_stack(tmp_path, [photograph(size=(48, 32)) * gain for gain in (0.6, 0.8, 1)])
    (tmp_path / "lights.txt").write_text("1 1 4\n1 -1 4\n-1 1 4\n")
    restoration.write_picture(tmp_path / "mask.png", np.pad(np.uint8([[255]]), ((9, 22), (9, 38))))
    lines = [[task, *shots] for task in ("hdr", "background", "align")]
    lines += [["photometric", *shots, "--lights", tmp_path / "lights.txt"]]
    lines += [["inpaint", shots[0], "--mask", tmp_path / "mask.png"]]

    def held_after():
        for line in lines:
            assert main([*map(str, line), "-o", str(tmp_path / line[0])]) == 0
        gc.collect()
        arrays = tracemalloc.DomainFilter(True, np.lib.tracemalloc_domain)
        traces = tracemalloc.take_snapshot().filter_traces([arrays]).traces
        return sum(trace.size for trace in traces), len(os.listdir("/dev/fd"))

    for line in lines * 8:  # untraced, since tracing is slow
        main([*map(str, line), "-o", str(tmp_path / line[0])])
    tracemalloc.start()
    try:
        first, last = held_after(), held_after()
    finally:
        tracemalloc.stop()
    assert last[0] - first[0] < 48 * 32 * 3  # less than one picture
    assert last[1] <= first[1]


@pytest.mark.parametrize("home", ["writable", "unwritable"])
def test_kernels_run_from_an_install_that_cannot_be_written(tmp_path, home):
    package = tmp_path / "restoration"
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(restoration.__file__).parent, package, ignore=ignored)
    # A file in a folder's place stops the administrator too, as modes would not.
    for init in list(package.rglob("__init__.py")):
        init.with_name("__pycache__").touch()
    (tmp_path / "home").mkdir() if home == "writable" else (tmp_path / "home").touch()
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA", "XDG"))}
    script = (
        "import numpy as np, restoration.solvers.shrinkage as k; a = np.float32([9, 1]);"
        "k.hard_threshold_step(a, a * 0, 2.0, b := a * 0); print(b, k.__file__)"
    )
    environment["HOME"] = str(tmp_path / "home")
    said = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
    assert said.decode().startswith(f"[0. 1.] {package}")
    assert bool(list(tmp_path.rglob("*.nbi"))) == (home == "writable")
