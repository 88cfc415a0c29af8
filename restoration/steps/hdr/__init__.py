"""Ghost-free high dynamic range images from exposure brackets."""
