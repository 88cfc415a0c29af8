"""Ghost-free high dynamic range pictures from exposure brackets."""
