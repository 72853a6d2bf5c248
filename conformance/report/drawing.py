"""States as plain text: grids side by side with y upwards, then a legend of the agents."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import zip_longest

from conformance.clauses.finding import amount, cell
from conformance.names import agent_id
from conformance.traces.snapshot import AGENT_FIELDS
from sugarscape_ref.state import Agent, AgentId, Loan, Position, Sugarscape

__all__ = ["ATTRIBUTES", "draw", "draw_pair", "panels", "table"]

ATTRIBUTES = ("sugar", "metabolism", "vision", *AGENT_FIELDS)
LONGEST_SIDE, _MARGIN = 13, 2
_PAGE_WIDTH = 100

Window = tuple[list[int], list[int]]


def table(rows: Iterable[Sequence[str]], gap: str = "  ") -> list[str]:
    """Rows as lines, in columns as wide as their longest entries."""
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip_longest(*rows, fillvalue="")]
    return [gap.join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _axis(size: int, wanted: Sequence[int]) -> list[int]:
    """A short side whole. Of a long one, the wanted lines, and as much round them as fits."""
    if size <= LONGEST_SIDE:
        return list(range(size))
    wanted = list(dict.fromkeys(at for at in wanted if 0 <= at < size))[:LONGEST_SIDE]
    if not wanted:
        return list(range(LONGEST_SIDE))
    between = set(range(min(wanted), max(wanted) + 1))
    for core in (between, set(wanted)):
        for margin in range(_MARGIN, -1, -1):
            shown = {(at + shift) % size for at in core for shift in range(-margin, margin + 1)}
            if len(shown) <= LONGEST_SIDE:
                break
        if len(shown) <= LONGEST_SIDE:
            break
    return sorted(shown)


def _cell(state: Sugarscape, at: Position, hide: Collection[str]) -> str:
    text = "?" if "cell_sugar" in hide else amount(state.sugar[at])
    if state.max_spice and "cell_spice" not in hide:
        text += f"/{amount(state.spice[at])}"
    if at in state.pollution and "pollution" not in hide:
        text += f"~{amount(state.pollution[at])}"
    here = ",".join(map(str, state.occupants.get(at, ())))
    return f"{text}[{here}]" if here else text


def _grids(
    states: Mapping[str, Sugarscape], window: Window, hide: Collection[str]
) -> dict[str, list[list[str]]]:
    xs, ys = window
    places = [[(x, y) for x in xs] for y in reversed(ys)]
    grids = {
        title: [[_cell(state, at, hide) for at in row] for row in places]
        for title, state in states.items()
    }
    first = next(iter(states.values()))
    if "capacity" not in hide:
        most = {at: amount(first.max_sugar[at]) for row in places for at in row}
        if first.max_spice and "cell_spice" not in hide:
            most = {at: f"{text}/{amount(first.max_spice[at])}" for at, text in most.items()}
        grids["capacity"] = [[most[at] for at in row] for row in places]
    if first.growth and "growth" not in hide:
        grids["growth"] = [[amount(first.growth[at]) for at in row] for row in places]
    return grids


def _side_by_side(grids: Mapping[str, list[list[str]]], window: Window) -> Iterator[str]:
    """Grids that would overrun the page go below the others."""
    xs, ys = window
    labels = ["", *(f"y={y}" for y in reversed(ys)), ""]
    bands: list[list[list[str]]] = []
    for title, rows in grids.items():
        column = [title, *table([*rows, [f"x={x}" for x in xs]])]
        if bands and sum(max(map(len, c)) + 3 for c in (*bands[-1], column)) <= _PAGE_WIDTH:
            bands[-1].append(column)
        else:
            bands.append([labels, column])
    for band in bands:
        yield from table(zip(*band, strict=True), " | ")


def _value(agent: Agent, name: str) -> str:
    value = getattr(agent, name)
    if name == "position":
        return cell(value)
    if isinstance(value, frozenset):
        return ",".join(map(str, sorted(value))) or "-"
    return amount(value) if isinstance(value, int | float) else value or "-"


def _fate(before: bool, after: bool) -> str:
    return "" if before == after else "gone" if before else "new"


def _legend(
    states: Sequence[Sugarscape], shown: Sequence[AgentId], names: Sequence[str]
) -> Iterator[list[str]]:
    yield ["agent", *names]
    for one in shown:
        history = [state.agents[one] for state in states if one in state.agents]
        values = ["→".join(dict.fromkeys(_value(a, name) for a in history)) for name in names]
        yield [str(one), *values, _fate(one in states[0].agents, one in states[-1].agents)]


def _loans(states: Sequence[Sugarscape], shown: Collection[AgentId] | None) -> Iterator[list[str]]:
    def row(loan: Loan, fate: str) -> list[str]:
        return [str(loan.lender), str(loan.borrower), amount(loan.principal), str(loan.due), fate]

    before, after = (
        [
            loan
            for loan in s.loans
            if shown is None or loan.lender in shown or loan.borrower in shown
        ]
        for s in (states[0], states[-1])
    )
    for loan in before:
        yield row(loan, _fate(True, loan in after))
        if loan in after:
            after.remove(loan)
    yield from (row(loan, "new") for loan in after)


def _key(grids: Mapping[str, list[list[str]]]) -> str:
    text = "".join(entry for rows in grids.values() for row in rows for entry in row)
    goods = "sugar" + "/spice" * ("/" in text) + "~pollution" * ("~" in text)
    return f"key: a cell shows {goods}" + "[agent]" * ("[" in text)


def panels(
    states: Mapping[str, Sugarscape],
    *,
    around: Iterable[Position] = (),
    agents: Iterable[int | str] = (),
    hide: Collection[str] = (),
    key: bool = True,
) -> list[str]:
    """States of one lattice, each under its title. The legend writes a change as `5→7`.

    A large lattice is cut to a window round the cells `around` and the `agents`, and its legend
    then lists only the `agents`, if any are given. The legend omits attributes that no agent has.
    `hide` omits more: attributes, `cell_sugar`, `cell_spice`, `pollution`, `capacity`, `growth`
    or `loans`. A snapshot's `missing` can be passed as it is.
    """
    run = list(states.values())
    named = [one for one in map(agent_id, agents) if any(one in s.agents for s in run)]
    focus = [*around, *(s.agents[one].position for one in named for s in run if one in s.agents)]
    width, height = run[0].width, run[0].height
    xs, ys = _axis(width, [x for x, _ in focus]), _axis(height, [y for _, y in focus])
    whole = (len(xs), len(ys)) == (width, height)
    seen = {one for s in run for x in xs for y in ys for one in s.occupants.get((x, y), ())}
    shown = sorted(set(named) if named and not whole else seen)
    people = [s.agents[one] for one in shown for s in run if one in s.agents]
    names = ["position"] * (not whole) + [
        name
        for name in ATTRIBUTES
        if name not in hide and (name in ATTRIBUTES[:3] or any(getattr(a, name) for a in people))
    ]
    grids = _grids(states, (xs, ys), hide)
    lines = list(_side_by_side(grids, (xs, ys)))
    if key:
        lines.append(_key(grids) + f"; this is part of {width} × {height} cells" * (not whole))
    if shown:
        lines += ["", *table(_legend(run, shown, names))]
    if "loans" not in hide and (loans := list(_loans(run, None if whole else shown))):
        lines += ["", *table([["lender", "borrower", "principal", "due"], *loans])]
    return lines


def draw(
    state: Sugarscape,
    *,
    around: Iterable[Position] = (),
    agents: Iterable[int | str] = (),
    hide: Collection[str] = (),
) -> list[str]:
    """One state. See `panels` for the arguments."""
    return panels({f"step {state.step}": state}, around=around, agents=agents, hide=hide)


def draw_pair(
    before: Sugarscape,
    after: Sugarscape,
    *,
    around: Iterable[Position] = (),
    agents: Iterable[int | str] = (),
    hide: Collection[str] = (),
) -> list[str]:
    """Two states side by side. See `panels` for the arguments."""
    titled = {f"before, step {before.step}": before, f"after, step {after.step}": after}
    return panels(titled, around=around, agents=agents, hide=hide)
