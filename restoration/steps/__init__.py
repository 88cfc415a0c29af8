"""The restoration tasks, on arrays. Their settings modules load no NumPy."""
