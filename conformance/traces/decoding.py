"""Turns records into states. Every function here raises ValueError on what cannot be one."""

from collections.abc import Iterable, Mapping, Sequence
from math import ceil, floor
from operator import attrgetter

from msgspec.structs import replace

from conformance.clauses.transition import Log
from conformance.files import limits
from conformance.names import agent_id, one_line
from conformance.traces.listing import Listing
from conformance.traces.records import (
    FORMAT,
    IMMORTAL,
    VERSION,
    AgentRecord,
    Header,
    Id,
    Rows,
    StateRecord,
    WrittenBits,
    bare,
    converted,
)
from conformance.traces.snapshot import AGENT_FIELDS, Snapshot
from sugarscape_ref.notation import DEATHS, MOVES, NAMES
from sugarscape_ref.quantities import Quantity, tidy
from sugarscape_ref.state import (
    Agent,
    AgentId,
    Bits,
    Grid,
    Loan,
    Position,
    Sex,
    Sugarscape,
    polluted,
    populated,
    world,
)

_SEXES: dict[str, Sex] = {"female": "female", "f": "female", "male": "male", "m": "male"}
_RULES = {rule.lower(): rule for rule in NAMES}
# An agent that lacks one of these has none. If one lacks one of the next, it is unknown for all.
_MAY_BE_LEFT_OUT = ("max_age", "diseases", "children")
_ALL_OR_UNKNOWN = ("fertility_start", "fertility_end", "income")
_AMOUNTS = ("sugar", "spice", "metabolism", "max_age", "initial_sugar", "initial_spice")
_SOCIAL = frozenset(AGENT_FIELDS[2:])
_UNSOCIAL = (None,) * len(_SOCIAL)


def header_from(value: object) -> Header:
    """The header that a parsed first line holds."""
    keys = (
        {key.strip().lower(): item for key, item in value.items()}
        if isinstance(value, dict)
        else {}
    )
    if str(keys.get("format")).strip().lower() != FORMAT:
        raise ValueError(f'the first line must be a header, with "format":"{FORMAT}"')
    if "version" in keys and str(keys["version"]) not in (str(VERSION), f"{VERSION}.0"):
        found = f"{keys['version']!r:.20}"
        raise ValueError(f"the trace has version {found}; this program reads version {VERSION}")
    header = converted(value, Header)
    header.implementation = header.implementation and one_line(header.implementation)
    if min(header.width, header.height) < 1:
        raise ValueError("width and height must be at least 1")
    if header.width * header.height > limits.MOST_CELLS:
        size = f"{header.width} × {header.height}"
        raise ValueError(f"a lattice of {size} has more than {limits.MOST_CELLS:,} cells")
    for name in ("capacity", "spice_capacity", "growth"):
        if (rows := getattr(header, name)) is not None:
            _require_shape(name, rows, header.width, header.height)
            if min(map(min, rows)) < 0:
                raise ValueError(f"{name} holds a negative number")
    return header


def lattice_of(header: Header) -> Sugarscape:
    """The header's world: full, and with no agents."""
    return world(header.capacity, spice_capacity=header.spice_capacity, growth=header.growth)


def _require_shape(name: str, rows: Rows, width: int, height: int) -> None:
    if len(rows) != height:
        turned = len(rows) == width and len(rows[0]) == height
        hint = ": grids are grid[y][x], and this one looks transposed" * turned
        raise ValueError(f"{name} has {len(rows)} rows, but the height is {height}{hint}")
    for y, row in enumerate(rows):
        if len(row) != width:
            raise ValueError(f"{name}[{y}] has {len(row)} values, but the width is {width}")


def _bits(written: WrittenBits | None, name: str, owner: Id) -> Bits:
    bits = written if isinstance(written, str) else "".join(str(int(b)) for b in written or ())
    if bits.strip("01") or len(bits) != len(written or ""):
        cause = f"has {name} {written!r:.40}, which is not a string of bits"
        raise ValueError(f"agent {agent_id(owner)} {cause}")
    if len(bits) > limits.LONGEST_BIT_STRING:
        cause = f"has {name} of over {limits.LONGEST_BIT_STRING} bits"
        raise ValueError(f"agent {agent_id(owner)} {cause}")
    return bits


def _with_social_attributes(agent: Agent, record: AgentRecord) -> Agent:
    if record.sex is not None and record.sex.strip().lower() not in _SEXES:
        cause = f"has sex {record.sex!r:.20}: write female or male"
        raise ValueError(f"agent {agent_id(record.id)} {cause}")
    return replace(
        agent,
        spice=tidy(record.spice or 0),
        spice_metabolism=tidy(record.spice_metabolism or 0),
        sex=None if record.sex is None else _SEXES[record.sex.strip().lower()],
        initial_sugar=tidy(record.initial_sugar or 0),
        initial_spice=tidy(record.initial_spice or 0),
        culture=_bits(record.culture, "culture", record.id),
        immunity=_bits(record.immunity, "immunity", record.id),
        diseases=frozenset(_bits(bits, "a disease", record.id) for bits in record.diseases or ()),
        children=frozenset(map(agent_id, record.children or ())),
        fertility_start=None if record.fertility_start is None else ceil(record.fertility_start),
        fertility_end=None if record.fertility_end is None else floor(record.fertility_end),
        income=tidy(record.income or 0),
    )


def _unrecorded(records: Sequence[AgentRecord]) -> set[str]:
    missing: set[str] = set()
    if records and all(map(_UNSOCIAL.__eq__, map(attrgetter(*_SOCIAL), records))):
        missing |= _SOCIAL
    for name in (name for name in AGENT_FIELDS if records and name not in missing):
        values = list(map(attrgetter(name), records))
        if all(value is None for value in values):
            missing.add(name)
        elif name in _ALL_OR_UNKNOWN and None in values:
            missing.add(name)
            for record in records:
                setattr(record, name, None)
        elif name not in _MAY_BE_LEFT_OUT and None in values:
            lacking = agent_id(records[values.index(None)].id)
            raise ValueError(f"agent {lacking} has no {name}, but others do")
    return missing


def _tidied(r: AgentRecord) -> Agent:
    traits = tidy(r.sugar), tidy(r.metabolism), r.vision
    max_age = None if r.max_age in (None, IMMORTAL) else tidy(r.max_age or 0)
    return Agent(agent_id(r.id), (r.x, r.y), *traits, r.age or 0, max_age)


def _agents(records: Iterable[AgentRecord], missing: set[str], lattice: Sugarscape) -> list[Agent]:
    """Row by row, whatever the file's order. Each is made afresh, to lie beside its neighbours."""
    width, whole = lattice.width, list(range(max(lattice.width, lattice.height)))
    records = sorted(records, key=lambda r: r.y * width + r.x)
    agents = [
        Agent(
            r.id + 0,
            (whole[r.x], whole[r.y]),
            r.sugar,
            r.metabolism,
            r.vision,
            r.age or 0,
            r.max_age,
        )
        if type(r.id) is int is type(r.sugar + r.metabolism + (r.max_age or 0))
        and 0 <= r.id < 2**30
        and r.max_age != IMMORTAL
        else _tidied(r)
        for r in records
    ]
    return agents if missing >= _SOCIAL else list(map(_with_social_attributes, agents, records))


def _require_on_lattice(agents: Sequence[AgentRecord], lattice: Sugarscape) -> None:
    width, height = lattice.width, lattice.height
    for stray in [a for a in agents if not (0 <= a.x < width and 0 <= a.y < height)][:1]:
        hint = ""
        if all((a.x - 1, a.y - 1) in lattice.max_sugar for a in agents):
            hint = ": coordinates count from 0, and these seem to count from 1"
        elif all((a.y, a.x) in lattice.max_sugar for a in agents):
            hint = ": x and y seem to be swapped"
        place = f"({stray.x},{stray.y}), off the {width} × {height} lattice"
        raise ValueError(f"agent {agent_id(stray.id)} is at {place}{hint}")


def _require_distinct(agents: Iterable[Agent]) -> None:
    seen: set[AgentId] = set()
    for agent in agents:
        if agent.id in seen:
            raise ValueError(f"two agents have the id {agent.id}")
        seen.add(agent.id)


def _rule(name: str) -> str:
    if rule := _RULES.get(bare(name)):
        return rule
    raise ValueError(f"{name!r:.40} is not a rule; the rules are {', '.join(NAMES)}")


def _log(record: StateRecord) -> Log:
    """A bare list is the order of the rule just applied, or else that of the moves."""
    orders: dict[str, list[AgentId]] = {}
    cells: list[Position] = []
    written = record.order or {}
    if isinstance(written, list):
        after = _rule(record.after) if record.after else "Death"
        written = dict.fromkeys(MOVES if after in (*DEATHS, "Replacement") else (after,), written)
    for name, turns in written.items():
        cells = [(turn[0], turn[1]) for turn in turns if isinstance(turn, list)] or cells
        orders[_rule(name)] = [agent_id(turn) for turn in turns if not isinstance(turn, list)]
    meetings = {
        _rule(name): [(agent_id(one), agent_id(other)) for one, other in pairs]
        for name, pairs in (record.meetings or {}).items()
    }
    return Log(orders, tuple(cells), meetings)


def _is_pointed(amounts: Sequence[Quantity]) -> bool:
    return type(sum(amounts)) is float and any(type(a) is float and a % 1 == 0 for a in amounts)


def pointed_in(grids: Mapping[str, Rows | None]) -> frozenset[str]:
    """The grids in which a whole amount is written as a real."""
    return frozenset(name for name, rows in grids.items() if any(map(_is_pointed, rows or ())))


def _pointed(record: StateRecord, missing: set[str]) -> frozenset[str]:
    columns: dict[str, Rows | None] = {
        name: [[amount for amount in map(attrgetter(name), record.agents) if amount is not None]]
        for name in _AMOUNTS
        if name not in missing
    }
    columns["loans"] = [[loan.principal for loan in record.loans or ()]]
    grids = {"cell_sugar": record.sugar, "cell_spice": record.spice, "pollution": record.pollution}
    return pointed_in(columns | grids)


def snapshot_of(record: StateRecord, lattice: Sugarscape) -> Snapshot:
    """The state that a record shows on a header's lattice. An omitted grid is taken to be full."""
    missing = _unrecorded(record.agents)
    state = replace(lattice, step=record.step)
    for name, field in (
        ("sugar", "cell_sugar"),
        ("spice", "cell_spice"),
        ("pollution", "pollution"),
    ):
        if (rows := getattr(record, name)) is None or (name == "spice" and not lattice.max_spice):
            missing.add(field)
            continue
        _require_shape(name, rows, lattice.width, lattice.height)
        state = replace(state, **{name: polluted(rows) if name == "pollution" else Grid(rows)})
    if record.loans is None:
        missing.add("loans")
    loans = [
        Loan(agent_id(loan.lender), agent_id(loan.borrower), tidy(loan.principal), loan.due)
        for loan in record.loans or ()
    ]
    _require_on_lattice(record.agents, lattice)
    agents = _agents(record.agents, missing, lattice)
    state = populated(state, agents, loans, Listing)
    if len(state.occupants) < len(agents):
        agents.sort(key=lambda agent: (agent.position[::-1], agent.id))
        state = populated(state, agents, loans, Listing)
    if len(state.agents) < len(agents):
        _require_distinct(agents)
    after = _rule(record.after) if record.after else None
    return Snapshot(state, after, frozenset(missing), _log(record), _pointed(record, missing))
