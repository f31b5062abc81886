"""Jobs that sum up statistics of paths without storing them."""
