"""Spectral cubes. Each comes back in its own format, with everything else that its file held."""
