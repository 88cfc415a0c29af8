"""HDR without ghosts."""

from restoration.steps.hdr.spec import SPEC
from restoration.ui.workbench import workbench

workbench(SPEC)
