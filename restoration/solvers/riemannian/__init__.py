"""Optimisation on the manifold of matrices of fixed rank, for an l1 loss and for ratings."""

from restoration.solvers.method import Solver

_PAPER = "Yan, Tan, Tsang, Yang, Shi and Zhang, Fast and Low Memory Cost Matrix Factorization"

ROWS: tuple[Solver, ...] = (
    Solver(
        name="riemannian-alm",
        label="Riemannian ALM",
        paper=f"{_PAPER}, Algorithm 4",
        code="riemannian.alm:iterate",
        tolerance=1e-7,
        max_iterations=300,
        usual_iterations=90,
    ),
    Solver(
        name="m3f",
        label="M3F (ratings)",
        paper=f"{_PAPER}, Algorithms 2 and 3",
        code="riemannian.search:iterate",
        tolerance=1e-4,
        max_iterations=3000,
        usual_iterations=250,
        finds_rank=True,
        ratings=True,
    ),
)
