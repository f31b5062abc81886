"""What tests and estimates share: the series that they take, and those that they leave out."""
