"""Block coordinate descent with an l0 penalty on outliers, and its non-negative forms."""

from restoration.solvers.method import Solver

ROWS: tuple[Solver, ...] = tuple(
    Solver(
        name=name,
        label=label,
        paper="Li, Shi, Liu and So, Fast Robust Matrix Completion via Entry-Wise l0-Norm "
        f"Minimization, Algorithm {algorithm}",
        code=f"l0_bcd.descent:{function}",
        tolerance=1e-4,
        non_negative=function.startswith("non_negative"),
        max_iterations=300,
        usual_iterations=20,
    )
    for name, label, algorithm, function in (
        ("l0-bcd", "l0-BCD", 1, "plain"),
        ("l0-bcd-f", "l0-BCD (fast)", 3, "fast"),
        ("l0-bcd-mm", "l0-BCD (non-negative)", 4, "non_negative"),
        ("l0-bcd-mm-f", "l0-BCD (non-negative, fast)", 5, "non_negative_fast"),
    )
)
