"""Room for files that are made to be downloaded or played."""

import shutil
import tempfile
import weakref
from pathlib import Path


class Scratch:
    """A temporary folder that is deleted with this object, or when the app stops."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="restoration-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)
