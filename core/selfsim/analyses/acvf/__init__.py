"""Balcerek and Burnecki's test of a Gaussian process, by the sample autocovariance."""
