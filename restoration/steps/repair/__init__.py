"""Removes flicker, scratches, dirt, impulses and noise from a clip."""
