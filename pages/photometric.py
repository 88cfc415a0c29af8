"""Photometric stereo."""

from restoration.engine.rows.photometric import TASK
from restoration.ui import photometric
from restoration.ui.workbench import workbench

workbench(TASK, tabs=photometric.TABS, pickers=photometric.PICKERS, sidebar=photometric.sidebar)
