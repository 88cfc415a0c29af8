"""Clean plates and foreground masks from clips and bursts."""
