"""HDR without ghosts."""

from restoration.engine.table import HDR
from restoration.ui.workbench import workbench

workbench(HDR)
