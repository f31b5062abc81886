"""Methods for linear fractional stable motion: weighted sums of independent stable variates."""
