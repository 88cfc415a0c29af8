"""Align."""

from restoration.engine.rows.align import TASK
from restoration.ui.tabs import own_charts
from restoration.ui.workbench import workbench

workbench(TASK, tabs={"Drift": own_charts})
