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
