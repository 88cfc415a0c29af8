"""A step that works in blocks: each frame is rolled sideways by its number."""
