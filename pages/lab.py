"""Compare the solvers."""

from restoration.ui.lab.page import lab

lab()
