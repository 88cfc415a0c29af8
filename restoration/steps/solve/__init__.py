"""A matrix file in, its low-rank part and weights out."""
