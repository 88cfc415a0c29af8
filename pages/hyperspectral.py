"""Hyperspectral."""

from restoration.steps.hyperspectral.spec import SPEC
from restoration.ui.workbench import workbench

workbench(SPEC)
