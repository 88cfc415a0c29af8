"""Background."""

from restoration.engine.table import TASKS
from restoration.ui.background import activity, videos
from restoration.ui.workbench import workbench

workbench(TASKS["background"], tabs={"Activity": activity, "Videos": videos})
