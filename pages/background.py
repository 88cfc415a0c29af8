"""Background."""

from restoration.steps.background.spec import SPEC
from restoration.ui.background import activity, videos
from restoration.ui.workbench import workbench

workbench(SPEC, tabs={"Activity": activity, "Videos": videos})
