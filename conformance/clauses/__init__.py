"""Invariants and postconditions, written from the specification and never by calling a rule."""
