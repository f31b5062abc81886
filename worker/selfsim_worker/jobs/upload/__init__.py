"""Users' files, stored as jobs that have succeeded."""
