"""A literal reference for Sugarscape: pure functions over immutable state.

The names listed here are the public API. The modules are written to be read beside `spec/`.
"""

from sugarscape_ref.choices import Choices, Scripted, Seeded, exhaustive
from sugarscape_ref.constants import Constants
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.dialects import DIALECTS
from sugarscape_ref.rules.initial import initial_sugarscape
from sugarscape_ref.schedule import outcomes, step
from sugarscape_ref.state import Agent, Loan, Sugarscape, world

__all__ = [
    "DIALECTS",
    "Agent",
    "Choices",
    "Constants",
    "Dialect",
    "Loan",
    "Scripted",
    "Seeded",
    "Sugarscape",
    "exhaustive",
    "initial_sugarscape",
    "outcomes",
    "step",
    "world",
]
