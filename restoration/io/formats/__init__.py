"""One module a family of image formats, with ``pages(source)`` and what writes that family."""
