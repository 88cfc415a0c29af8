"""Inpaint."""

from restoration.steps.inpaint.spec import SPEC
from restoration.ui.workbench import workbench

workbench(SPEC)
