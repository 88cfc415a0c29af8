"""Runs steps: opens their input, chains them, and views, scores and exports their results."""
