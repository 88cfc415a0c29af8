"""Experiments that compare solvers: problems with known answers, scores and success maps."""
