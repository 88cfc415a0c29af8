"""JSON documents."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from restoration.base.errors import InputError
from restoration.io.source import file_source, reading
from restoration.io.staging import staged_file
from restoration.io.text import decode_text


def plain(value: Any) -> Any:
    """The value in JSON's own types. JSON has no NaN or infinity, so they become null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


def write_json(path: Path, document: Any) -> None:
    """Write indented UTF-8."""
    text = json.dumps(plain(document), indent=2, ensure_ascii=False) + "\n"
    with staged_file(path) as part:
        part.write_bytes(text.encode(errors="backslashreplace"))  # a file name may not be Unicode


def read_json(path: Path) -> Any:
    """Read a document in any Unicode encoding."""
    with reading(path.name):
        try:
            return json.loads(decode_text(file_source(path).read()))
        except json.JSONDecodeError as error:
            raise InputError(f"{path.name} is not valid JSON at line {error.lineno}.") from None
