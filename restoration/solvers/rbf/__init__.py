from restoration.solvers.method import Solver

ROWS: tuple[Solver, ...] = ()
