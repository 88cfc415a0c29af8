"""ROUTE: Guo and Lin, "Low Rank Matrix Recovery via Robust Outlier Estimation"."""
