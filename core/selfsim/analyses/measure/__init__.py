"""Statistics of many paths, summed up as they go by."""
