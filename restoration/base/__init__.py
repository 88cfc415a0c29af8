"""What every layer shares: errors, settings fields, progress, the cache and the thread pool."""
