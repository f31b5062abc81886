"""The parts of the autocovariance test. Its entry points are in :mod:`selfsim.analyses.acvf.library`."""
