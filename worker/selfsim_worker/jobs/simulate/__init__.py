"""Jobs that draw paths and store them."""
