"""The ways in which a world can be made smaller or plainer. Each yields edited layouts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace as updated
from math import ceil, floor
from typing import Any, TypeVar

from msgspec.structs import replace

from conformance.trials.layout import GOODS, Layout
from sugarscape_ref import Agent
from sugarscape_ref.quantities import Quantity

T = TypeVar("T")
Edit = Callable[[Layout], Iterator[Layout]]


def _runs(items: Sequence[T]) -> Iterator[Sequence[T]]:
    """All the items, then halves, quarters and so on down to each alone."""
    length = len(items)
    while length:
        yield from (items[at : at + length] for at in range(0, len(items), length))
        length = length // 2


def lower(value: Quantity, least: int = 0) -> list[Quantity]:
    """Plainer values to try, the boldest first."""
    whole = floor(value)
    guesses = (least, least + 1, whole // 2, whole * 3 // 4, whole - 2, whole - 1, whole)
    plainer: list[Quantity] = [n for n in dict.fromkeys(guesses) if least <= n < value]
    return plainer + [ceil(value)] * (value != whole)


def fewer_agents(layout: Layout) -> Iterator[Layout]:
    for run in _runs([agent.id for agent in layout.agents]):
        gone = set(run)
        agents = [replace(a, children=a.children - gone) for a in layout.agents if a.id not in gone]
        loans = [loan for loan in layout.loans if gone.isdisjoint((loan.lender, loan.borrower))]
        yield updated(layout, agents=agents, loans=loans)


def _cropped(layout: Layout, columns: Sequence[int], rows: Sequence[int]) -> Iterator[Layout]:
    whole = layout.grids["capacity"]
    xs = [x for x in range(len(whole[0])) if x not in columns]
    ys = [y for y in range(len(whole)) if y not in rows]
    if not (xs and ys):
        return
    grids = {name: [[grid[y][x] for x in xs] for y in ys] for name, grid in layout.grids.items()}

    def moved(agent: Agent) -> Agent:
        x, y = agent.position
        at = (x - sum(c < x for c in columns)) % len(xs), (y - sum(r < y for r in rows)) % len(ys)
        return replace(agent, position=at, vision=min(agent.vision, max(len(xs), len(ys)) - 1))

    yield updated(layout, grids=grids, agents=list(map(moved, layout.agents)))


def fewer_cells(layout: Layout) -> Iterator[Layout]:
    """An agent whose row or column goes is moved to the next. A square may have to stay one."""
    whole = layout.grids["capacity"]
    columns, rows = list(_runs(range(len(whole[0])))), list(_runs(range(len(whole))))
    taken = [agent.position for agent in layout.agents]
    free_columns = [run for run in columns if not any(x in run for x, _ in taken)]
    free_rows = [run for run in rows if not any(y in run for _, y in taken)]
    for run in free_columns + [r for r in columns if len(r) == 1 and r not in free_columns]:
        yield from _cropped(layout, run, ())
    for run in free_rows + [r for r in rows if len(r) == 1 and r not in free_rows]:
        yield from _cropped(layout, (), run)
    if len(whole) == len(whole[0]):
        for across in free_columns:
            down = [run for run in free_rows if len(run) == len(across)]
            for run in dict.fromkeys((*down[:1], *down[-1:])):
                yield from _cropped(layout, across, run)


def _with_cells(layout: Layout, cells: Sequence[tuple[int, int]], **amounts: Quantity) -> Layout:
    grids = dict(layout.grids)
    for name, amount in amounts.items():
        grids[name] = [list(row) for row in grids[name]]
        for x, y in cells:
            grids[name][y][x] = amount
    return updated(layout, grids=grids)


def _filled(layout: Layout, name: str) -> list[tuple[int, int]]:
    return [(x, y) for y, row in enumerate(layout.grids[name]) for x, n in enumerate(row) if n]


def barer_cells(layout: Layout) -> Iterator[Layout]:
    if "growth" in layout.grids:
        yield updated(layout, grids={n: g for n, g in layout.grids.items() if n != "growth"})
    for good in layout.goods:
        yield updated(layout, grids=layout.grids | {good: layout.grids[GOODS[good]]})
        for run in _runs(_filled(layout, GOODS[good])):
            yield _with_cells(layout, run, **{good: 0, GOODS[good]: 0})
    for run in _runs(_filled(layout, "pollution") if "pollution" in layout.grids else ()):
        yield _with_cells(layout, run, pollution=0)


def poorer_cells(layout: Layout) -> Iterator[Layout]:
    for good in layout.goods:
        for x, y in _filled(layout, GOODS[good]):
            level, most = layout.grids[good][y][x], layout.grids[GOODS[good]][y][x]
            for less in lower(most, 1):
                yield _with_cells(layout, [(x, y)], **{good: min(level, less), GOODS[good]: less})
            for less in lower(level) if level < most else ():
                yield _with_cells(layout, [(x, y)], **{good: less})
    for x, y in _filled(layout, "pollution") if "pollution" in layout.grids else ():
        for less in lower(layout.grids["pollution"][y][x], 1):
            yield _with_cells(layout, [(x, y)], pollution=less)


def _plainer_traits(agent: Agent) -> Iterator[dict[str, Any]]:
    if agent.age:
        yield {"age": 0}
    yield from ({"vision": less} for less in lower(agent.vision, 1))
    for good, appetite in (("sugar", "metabolism"), ("spice", "spice_metabolism")):
        held, need = getattr(agent, good), getattr(agent, appetite)
        for less in lower(need, 1) if need else [1] * bool(held):
            yield {appetite: less, good: held - need + less}
            yield {appetite: less}
        yield from ({good: less} for less in lower(held, 1))
    for name in ("initial_sugar", "initial_spice"):
        yield from ({name: less} for less in lower(getattr(agent, name), 2))
    yield from ({"children": agent.children - {child}} for child in sorted(agent.children))
    yield from ({"diseases": agent.diseases - {each}} for each in sorted(agent.diseases))
    for name in ("culture", "immunity"):
        if "1" in (bits := getattr(agent, name)):
            yield {name: "0" * len(bits)}


def plainer_agents(layout: Layout) -> Iterator[Layout]:
    for number, agent in enumerate(layout.agents):
        for traits in _plainer_traits(agent):
            agents = list(layout.agents)
            agents[number] = replace(agent, **traits)
            yield updated(layout, agents=agents)


def plainer_loans(layout: Layout) -> Iterator[Layout]:
    for number, loan in enumerate(layout.loans):
        smaller = ([replace(loan, principal=less)] for less in lower(loan.principal, 1))
        for instead in ([], *smaller):
            yield updated(
                layout, loans=layout.loans[:number] + instead + layout.loans[number + 1 :]
            )


def earlier(layout: Layout) -> Iterator[Layout]:
    for step in map(int, lower(layout.step, 1)):
        loans = [replace(loan, due=loan.due - layout.step + step) for loan in layout.loans]
        yield updated(layout, step=step, loans=loans)


def renumbered(layout: Layout) -> Iterator[Layout]:
    living = [agent.id for agent in layout.agents]
    dead = sorted({child for agent in layout.agents for child in agent.children} - set(living))
    new = {old: number for number, old in enumerate((*living, *dead))}
    yield updated(
        layout,
        agents=[
            replace(a, id=new[a.id], children=frozenset(new[child] for child in a.children))
            for a in layout.agents
        ],
        loans=[replace(n, lender=new[n.lender], borrower=new[n.borrower]) for n in layout.loans],
    )


STRUCTURE: tuple[Edit, ...] = (fewer_agents, fewer_cells)
DETAIL: tuple[Edit, ...] = (
    barer_cells,
    plainer_loans,
    plainer_agents,
    poorer_cells,
    earlier,
    renumbered,
)
