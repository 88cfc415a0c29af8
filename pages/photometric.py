"""Photometric stereo."""

from restoration.steps.photometric.spec import SPEC
from restoration.ui.workbench import workbench

workbench(SPEC)
