"""The one reader of users' files, for the library, the command and uploads. Start at ``reading``."""
