"""Repair of spectral cubes: missing entries, dead lines, stripes, impulses and noise."""
