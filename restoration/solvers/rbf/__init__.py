"""Robust bilateral factorisation, from entries or from linear measurements."""

from restoration.solvers.method import Solver

ROWS: tuple[Solver, ...] = (
    Solver(
        name="rbf",
        label="RBF (bilateral factorisation)",
        paper="Shang, Liu, Cheng and Cheng, Recovering Low-Rank and Sparse Matrices via Robust "
        "Bilateral Factorization, Algorithm 1",
        code="rbf.admm:iterate",
        tolerance=1e-5,
        max_iterations=300,
        usual_iterations=60,
    ),
)
