"""ROUTE: Guo and Lin, "Low Rank Matrix Recovery via Robust Outlier Estimation"."""

from restoration.solvers.method import Solver

ROWS: tuple[Solver, ...] = tuple(
    Solver(
        name=f"route-{method}",
        label=f"ROUTE ({method.upper()})",
        paper=f"Guo and Lin, Low Rank Matrix Recovery via Robust Outlier Estimation, {part}",
        code=f"route.{method}:iterate",
        tolerance=tolerance,
        max_iterations=400,
        usual_iterations=usual,
    )
    for method, part, tolerance, usual in (
        ("admm", "Algorithm 2", 1e-6, 140),
        ("bcd", "Algorithm 1", 1e-4, 90),
        ("svt", "equations 28 and 29", 1e-6, 140),
    )
)
