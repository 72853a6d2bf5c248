"""Decides Trade: the search for an order of meetings, and for the way each tie fell."""
