"""The default solver, which estimates noise, outlier share and rank from the data."""

from restoration.solvers.method import Solver

ROWS = (
    Solver(
        name="auto",
        label="Automatic",
        paper="This project's own: ROUTE's mixture with its constants and the rank estimated",
        code="auto.solver:iterate",
        tolerance=1e-2,
        max_iterations=400,
        usual_iterations=40,
        finds_rank=True,
    ),
)
