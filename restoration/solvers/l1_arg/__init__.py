"""Alternating rectified gradient methods for the l1 norm."""

from restoration.solvers.method import Solver

ROWS: tuple[Solver, ...] = tuple(
    Solver(
        name=name,
        label=label,
        paper="Kim, Lee, Choi, Kwak and Oh, Efficient l1-Norm-Based Low-Rank Matrix "
        "Approximations for Large-Scale Problems Using Alternating Rectified Gradient Method, "
        + part,
        code=f"l1_arg.descent:{function}",
        tolerance=1e-5,
        max_iterations=400,
        usual_iterations=usual,
    )
    for name, label, part, function, usual in (
        ("l1-arg-a", "l1-ARG (approximate)", "Algorithm 1", "approximate", 30),
        ("l1-arg-d", "l1-ARG (dual)", "Algorithm 3", "dual", 20),
        ("l1-arg-ad", "l1-ARG (approximate, then dual)", "section V-D", "both", 30),
    )
)
