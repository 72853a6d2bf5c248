"""Searches the options, rules and constants for a dialect that explains what was observed.

The search is not trusted: a dialect is reported only once the checker has passed every step.
"""
