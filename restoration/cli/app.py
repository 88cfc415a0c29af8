"""Starts the app."""

import signal
import sys

from restoration.engine.samples import app_folder


def serve(port: int | None, headless: bool) -> int:
    """Serve until interrupted, on ``port`` or the first free one from 8501."""
    from streamlit.web import cli

    # Streamlit reads the .streamlit folder beside the script, whatever the working folder is.
    arguments = ["run", str(app_folder() / "app.py")]
    if port is not None:
        arguments += ["--server.port", str(port)]
    if headless:
        arguments += ["--server.headless", "true"]
    # The server shuts down on these signals and then raises them again. Leaving by the ordinary
    # way prints no traceback, and deletes the uploads.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: sys.exit(0))
    return int(cli.main(arguments, prog_name="streamlit", standalone_mode=False) or 0)
