"""Statistics of many paths, summed up as they go by. The library and the service share all of it."""
