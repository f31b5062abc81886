"""Summaries of any number of values in bounded memory, which can be made in parts and merged."""
