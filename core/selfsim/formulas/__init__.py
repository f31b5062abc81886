"""Arithmetic that a user types: parsed against a fixed list, and run by a kernel of our own."""
