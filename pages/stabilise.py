"""Stabilise."""

from restoration.steps.stabilise.spec import SPEC
from restoration.ui.workbench import workbench

workbench(SPEC)
