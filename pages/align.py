"""Align."""

from restoration.steps.align.spec import SPEC
from restoration.ui.tabs import own_charts
from restoration.ui.workbench import workbench

workbench(SPEC, tabs={"Drift": own_charts})
