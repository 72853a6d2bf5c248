"""Symbolic numbers, and the questions that z3 answers about them and about the constants."""
