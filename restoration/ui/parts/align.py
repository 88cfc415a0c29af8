"""The alignment's own tab."""

from restoration.ui.parts import Parts
from restoration.ui.tabs import own_charts

PARTS = Parts({"Drift": own_charts})
