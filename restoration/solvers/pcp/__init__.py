"""Principal component pursuit, the convex baseline."""

from restoration.solvers.method import Solver

ROWS: tuple[Solver, ...] = (
    Solver(
        name="pcp",
        label="PCP (inexact ALM)",
        paper="Lin, Chen and Ma, The Augmented Lagrange Multiplier Method for Exact Recovery of "
        "Corrupted Low-Rank Matrices",
        code="pcp.alm:iterate",
        tolerance=1e-6,
        max_iterations=300,
        usual_iterations=55,
        finds_rank=True,
    ),
)
