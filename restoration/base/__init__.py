"""What every layer shares: the error type, settings fields, progress, caching and threads."""
