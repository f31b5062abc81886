"""One adapter for each format of file, behind ``registry``."""
