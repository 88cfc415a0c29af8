"""Finds a browser and serves the app, for the tests, the benchmark and the screenshots."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

NO_BROWSER = "the browser tests need Chromium or Chrome, on the PATH or in RESTORATION_BROWSER"
START_SECONDS = 60
APP = [
    "-c",
    "from restoration.cli import main; raise SystemExit(main())",
    "app",
    "--headless",
    "--port",
]
TOY_APP = ["-m", "streamlit", "run", str(Path(__file__).parents[1] / "ui" / "toy.py")]
TOY_APP += ["--server.address=127.0.0.1", "--server.headless=true"]
TOY_APP += ["--server.fileWatcherType=none", "--browser.gatherUsageStats=false", "--server.port"]


def browser_program():
    """The path of Chromium or Chrome, if there is one."""
    names = ["chromium", "chromium-browser", "google-chrome"]
    if chosen := os.environ.get("RESTORATION_BROWSER"):
        names = [chosen]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def serving(words, folder):
    """Run ``python WORDS PORT`` in a folder that holds nothing of the project."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    environment = os.environ | {"TMPDIR": str(folder), "RESTORATION_WORK": str(folder)}
    log = Path(folder) / "server.log"
    with log.open("w") as errors:
        server = subprocess.Popen(
            [sys.executable, *words, str(port)],
            cwd=folder,
            env=environment,
            stdout=subprocess.DEVNULL,
            stderr=errors,
        )
    try:
        deadline = time.monotonic() + START_SECONDS
        while True:
            with socket.socket() as client:
                if client.connect_ex(("127.0.0.1", port)) == 0:
                    break
            assert server.poll() is None, "the server stopped"
            assert time.monotonic() < deadline, "the server did not start"
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.terminate()
        server.wait(START_SECONDS)
    assert "Traceback" not in log.read_text(), log.read_text()
