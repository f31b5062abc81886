"""Jobs on disk, the single file that each is read as, and the tokens of their owners. Internal."""
