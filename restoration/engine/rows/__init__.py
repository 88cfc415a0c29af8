"""One module a task, each with its row of the table. They load no NumPy."""
