"""The default solver, which estimates noise, outlier share and rank from the data."""
