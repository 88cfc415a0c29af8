"""The restoration tasks, on arrays. Each package keeps its settings in a module that loads no NumPy."""
