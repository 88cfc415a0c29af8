"""Filling of scratches, dust, text and unwanted objects."""
