"""What the estimators share: spectra, slopes, goodness of fit, and telling a path from a noise."""
