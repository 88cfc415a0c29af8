"""Robust low-rank solvers. They know matrices, never pixels or files."""
