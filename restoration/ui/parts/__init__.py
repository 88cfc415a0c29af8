"""What a task adds to the workbench: ``PARTS`` in the module with the task's name, if any."""

import importlib
import importlib.util
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from restoration.steps.spec import Spec
from restoration.ui.session import Session
from restoration.ui.tabs import Tab
from restoration.ui.viewer import Picker


@dataclass(frozen=True)
class Parts:
    """Tabs by their labels, pointer tools, and widgets under the main controls."""

    tabs: Mapping[str, Tab] = field(default_factory=dict)
    pickers: Sequence[Picker] = ()
    sidebar: Callable[[Session], None] | None = None


def parts_of(spec: Spec) -> Parts:
    """They are the same on the task's own page and in a chain on another."""
    name = f"{__name__}.{spec.name}"
    found: Parts = (
        importlib.import_module(name).PARTS if importlib.util.find_spec(name) else Parts()
    )
    return found
