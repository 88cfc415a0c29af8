import os
import subprocess
import sys

SCRIPT = """
import sys
from restoration.base.compiling import on_first_compile
from restoration.base.jit import kernel
from restoration.cli.terminal import ProgressBar

@kernel
def double(value):
    return 2 * value

sys.stderr.isatty = lambda: sys.argv[1] == "terminal"
with on_first_compile(ProgressBar().note_compiling):
    double(1), double(1.5)
"""


def test_compiling_is_announced_once_and_only_on_a_terminal(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT)

    def said(where):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / where)}
        command = [sys.executable, script, where]
        return subprocess.run(command, env=environment, capture_output=True, check=True).stderr

    assert [said(to).count(b"Compiling") for to in ("terminal", "terminal", "pipe")] == [1, 0, 0]


RUN = """
import sys
from restoration.cli import main
from restoration.engine.samples import sample_of
from restoration.engine.table import TASKS

for task in TASKS.values():
    sample = sample_of(task)
    sides = [f"--{name}={path}" for name, path in sample.files.items()]
    assert main([task.name, *map(str, sample.inputs), *sides, "-o", task.name]) == 0
print("numba.np.linalg" in sys.modules)
"""


def test_later_runs_load_every_kernel_without_numbas_compiler(tmp_path):
    def compiler_was_loaded():
        return subprocess.check_output([sys.executable, "-c", RUN], cwd=tmp_path, text=True)

    # The first run compiles whatever no earlier test has needed.
    assert "False\n" in (compiler_was_loaded() for _ in range(2))
