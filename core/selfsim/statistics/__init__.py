"""What ``measure`` computes of each path, one statistic a file."""
