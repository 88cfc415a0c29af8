"""One task, with the same settings, over many sets."""
