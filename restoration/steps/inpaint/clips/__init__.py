"""Inpainting of clips: what a mask hides is taken from the frames that show it."""
