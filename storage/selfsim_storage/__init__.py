"""Jobs on disk: their records and shards, and the single file that they are read as. Internal."""
