"""Registration of a stack of frames to one of them."""
