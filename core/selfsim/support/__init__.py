"""Small parts that know nothing of random processes."""
