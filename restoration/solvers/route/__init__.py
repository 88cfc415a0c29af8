"""ROUTE: Guo and Lin, "Low Rank Matrix Recovery via Robust Outlier Estimation"."""

from restoration.solvers.method import Solver

ROWS = (
    Solver(
        name="route-admm",
        label="ROUTE (ADMM)",
        paper="Guo and Lin, Low Rank Matrix Recovery via Robust Outlier Estimation, Algorithm 2",
        code="route.admm:iterate",
        tolerance=1e-6,
        max_iterations=400,
        usual_iterations=140,
    ),
)
