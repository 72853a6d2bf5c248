"""Holds the Z and the Python to each other, in both directions, on generated tiny worlds."""
