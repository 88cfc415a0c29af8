"""Alternating rectified gradient methods for the l1 norm.

Kim, Lee, Choi, Kwak and Oh, "Efficient l1-Norm-Based Low-Rank Matrix Approximations for
Large-Scale Problems Using Alternating Rectified Gradient Method".
"""
