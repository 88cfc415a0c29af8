"""Repair video."""

from restoration.steps.repair.spec import SPEC
from restoration.ui.workbench import workbench

workbench(SPEC)
