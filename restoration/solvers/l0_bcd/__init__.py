"""Block coordinate descent with an l0 penalty on outliers, and its non-negative forms.

Li, Shi, Liu and So, "Fast Robust Matrix Completion via Entry-Wise l0-Norm Minimization".
"""
