"""Background."""

from restoration.steps.background.spec import SPEC
from restoration.ui.workbench import workbench

workbench(SPEC)
