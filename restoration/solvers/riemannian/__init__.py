"""Optimisation on the manifold of matrices of fixed rank, for an l1 loss and for ratings.

Yan, Tan, Tsang, Yang, Shi and Zhang, "Fast and Low Memory Cost Matrix Factorization".
"""
