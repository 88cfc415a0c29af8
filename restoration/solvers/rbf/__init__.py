"""Robust bilateral factorisation, from entries or from linear measurements.

Shang, Liu, Cheng and Cheng, "Recovering Low-Rank and Sparse Matrices via Robust Bilateral
Factorization".
"""
