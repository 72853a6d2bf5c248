"""The named dialects. Each is the book's reading with the differences that its source makes."""

from types import MappingProxyType

from msgspec.structs import replace

from sugarscape_ref.constants import Constants
from sugarscape_ref.dialect import Dialect

_REPLACING = ("Tick", "Growback", "Movement", "Death", "Replacement")
_MORTAL = Constants(min_age=60, max_age=100)

_THINK_COMPLEXITY = Dialect(
    name="thinkcomplexity",
    growback_time="last",
    stay=False,
    starvation="below-zero",
    old_age="exceeded",
    constants=Constants(real_draws=True),
)

_SOURCED = (
    (
        "Kehoe, The Specification of Sugarscape, with our errata",
        Dialect(
            name="spec",
            rules=_REPLACING,
            schedule="simultaneous",
            numbers="whole",
            metabolism="tick",
            death="after-all",
            fertile_wealth="child-amt",
            recovery=False,
            trade_units="whole",
            constants=_MORTAL,
        ),
    ),
    ("Epstein and Axtell, Growing Artificial Societies", Dialect(name="book")),
    (
        "The book's rules under synchronous updating",
        Dialect(name="synchronous", schedule="synchronous", death="after-all"),
    ),
    (
        "NetLogo's Sugarscape 1 Immediate Growback",
        Dialect(name="netlogo-1", growback="immediate", old_age="never"),
    ),
    ("NetLogo's Sugarscape 2 Constant Growback", Dialect(name="netlogo-2", old_age="never")),
    (
        "NetLogo's Sugarscape 3 Wealth Distribution",
        Dialect(
            name="netlogo-3",
            rules=_REPLACING,
            old_age="exceeded",
            replacement="cell-held",
            constants=_MORTAL,
        ),
    ),
    ("Downey, Think Complexity, chapter 9", _THINK_COMPLEXITY),
    (
        "Downey, Think Complexity, with finite lives and replacement",
        replace(
            _THINK_COMPLEXITY,
            name="thinkcomplexity-wealth",
            rules=_REPLACING,
            replacement="cell-freed",
            constants=replace(_MORTAL, real_draws=True, initial_population_size=250),
        ),
    ),
    (
        "Kendrick, Mercado and Amman, Computational Economics (MATLAB)",
        Dialect(
            name="kendrick",
            sweep="cells",
            growback="immediate",
            depletion=False,
            constants=Constants(
                landscape="kendrick", max_sugar=20, occupancy=0.2, cell_endowment=True
            ),
        ),
    ),
    (
        "Mesa's sugarscape_g1mt example",
        Dialect(
            name="mesa",
            rules=("Tick", "Growback", "Movement", "Death", "Trade"),
            spice=True,
            torus=False,
            shared_start=True,
            sight="diamond",
            nearness="euclidean-1%",
            welfare_ties="relative",
            stay=False,
            old_age="never",
            partners="in-sight",
            trade_units="whole",
            trade_ties="either",
            constants=Constants(
                initial_population_size=200,
                max_vision=5,
                max_metabolism=5,
                initial_sugar_min=25,
                initial_sugar_max=50,
            ),
        ),
    ),
)

DIALECTS = MappingProxyType({dialect.name: dialect for _, dialect in _SOURCED})
SOURCES = MappingProxyType({dialect.name: source for source, dialect in _SOURCED})
