"""A state as a trace shows it."""

from dataclasses import dataclass, field

from conformance.clauses.transition import Log
from sugarscape_ref.state import Sugarscape

AGENT_FIELDS = (
    "age",
    "max_age",
    "spice",
    "spice_metabolism",
    "sex",
    "initial_sugar",
    "initial_spice",
    "culture",
    "immunity",
    "diseases",
    "children",
    "fertility_start",
    "fertility_end",
    "income",
)


@dataclass(frozen=True)
class Snapshot:
    """`after` names the rule just applied, and is None once the step has ended.

    `missing` names the optional fields that were not recorded, for which `state` holds defaults.
    `log` holds the choices recorded since the snapshot before. `pointed` names the fields in which
    a whole amount was written as a real, such as 5.0, and so may have been rounded. It is None for
    a state that was never printed.
    """

    state: Sugarscape
    after: str | None = None
    missing: frozenset[str] = frozenset()
    log: Log = field(default_factory=Log)
    pointed: frozenset[str] | None = field(default=None, compare=False)

    def _repr_svg_(self) -> str:
        return self.state._repr_svg_()

    def _repr_html_(self) -> str:
        return self.state._repr_html_()
