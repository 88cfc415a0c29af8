"""The default solver, which estimates noise, outlier share and rank from the data."""

from restoration.solvers.method import Solver

ROWS: tuple[Solver, ...] = ()
