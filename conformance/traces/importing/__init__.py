"""Turns other programs' files into traces."""
