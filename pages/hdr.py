"""HDR without ghosts."""

from restoration.runs.table import HDR
from restoration.ui.workbench import workbench

workbench(HDR)
