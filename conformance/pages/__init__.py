"""Reads the pages of the specification, from a checkout or from an installed wheel."""

from conformance.pages.reading import clause_z

__all__ = ["clause_z"]
