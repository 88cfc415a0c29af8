"""Photometric stereo."""

from restoration.steps.photometric.spec import SPEC
from restoration.ui import photometric
from restoration.ui.workbench import workbench

workbench(SPEC, tabs=photometric.TABS, pickers=photometric.PICKERS, sidebar=photometric.sidebar)
