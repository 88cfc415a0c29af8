"""One module a family of picture formats, with ``pages(source)`` and what writes that family."""
