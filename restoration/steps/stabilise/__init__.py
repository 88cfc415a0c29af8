"""Stabilising: the camera's path is smoothed within a crop, and each frame warped onto it."""
