"""A checkout of nkremerh/sugarscape. Its own `doTimestep` runs; none of its code is here."""

from conformance.adapters.nkremerh.adapter import NkremerhAdapter

__all__ = ["NkremerhAdapter"]
