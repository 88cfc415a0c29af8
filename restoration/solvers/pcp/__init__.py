"""Principal component pursuit, the convex baseline.

Lin, Chen and Ma, "The Augmented Lagrange Multiplier Method for Exact Recovery of Corrupted
Low-Rank Matrices".
"""
