"""Align."""

from restoration.steps.align.spec import SPEC
from restoration.ui.workbench import workbench

workbench(SPEC)
