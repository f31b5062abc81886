"""What is done to a path once it is drawn: the keyword ``then``."""
