"""What is computed from paths, a folder for each kind. The library and the jobs run the same code."""
