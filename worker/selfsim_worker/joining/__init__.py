"""Storage as a worker sees it that has joined by URL: through the API, with nothing on its own disk."""
