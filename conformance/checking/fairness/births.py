"""Does each birth toss its own coins?

A child's sex is a fair coin, and so is the parent from whom it has each trait. That holds whoever
the parents were and whatever else happened in the step, so it can be tested in a step that does not
conform. Two coins that agree or differ make a third, which shows a shared seed even where nothing
tells in whose turn the child was born.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from conformance.checking.fairness.bets import Bet
from conformance.checking.fairness.evidence import Toss
from conformance.clauses.acts import REMOVALS, acts_after
from conformance.clauses.transition import Transition
from sugarscape_ref.state import Agent, AgentId

_GENES = ("vision", "metabolism", "spice_metabolism", "max_age")
_STRINGS = {"culture": "Culture", "immunity": "ImmuneResponse"}
_FEMALE = "the child is female"
_LIKE_LISTER = "the child has the sex of the one parent that lists it"
_PARENTS = {
    "mother": "its mother",
    "id": "the parent with the lower id",
    "order": "the parent whose turn is logged first",
}


def _from(gene: str, parent: str) -> str:
    return f"the child has its {gene} from {_PARENTS[parent]}"


def _linked(one: str, other: str) -> str:
    return f"the child has its {one} and its {other} from the same parent"


def _set(string: str) -> str:
    return f"a bit of the child's {string}, in which its parents differ, is 1"


_COINS = (
    _FEMALE,
    _LIKE_LISTER,
    *(_from(gene, parent) for gene in _GENES for parent in _PARENTS),
    *(_linked(*pair) for pair in combinations(_GENES, 2)),
    *map(_set, _STRINGS),
)


def _unaltered(t: Transition) -> set[str]:
    """The inherited traits that no later rule can have changed, or killed or favoured for."""
    turn = next(phase for phase in t.phases if "AgentMating" in phase)
    later = {*acts_after("AgentMating", t.phases, t.dialect)}
    if "Combat" in turn or later & {*REMOVALS}:
        return set()
    traits = {*_GENES, *(name for name, rule in _STRINGS.items() if rule not in {*turn, *later})}
    if "Trade" in turn:  # a child's appetite sways what its partners can afford
        traits -= {"metabolism", "spice_metabolism"}
    return traits - t.missing - ({"max_age"} if t.dialect.child_lifespan == "drawn" else set())


class _Births:
    def __init__(self, t: Transition) -> None:
        self._t, self._traits = t, _unaltered(t)
        self._parents: dict[AgentId, list[Agent]] = {child.id: [] for child in t.arrived}
        for new in t.after.agents.values() if "children" not in t.lacks_after else ():
            for child in new.children & self._parents.keys() if new.id in t.before.agents else ():
                self._parents[child].append(t.before.agents[new.id])
        turn = next(phase for phase in t.phases if "AgentMating" in phase)
        order = next((t.log.order[rule] for rule in turn if rule in t.log.order), ())
        self._turns = {agent: at for at, agent in enumerate(order)}

    def tosses(self) -> Iterator[tuple[str, int, bool]]:
        """Each coin of each birth, with the place of its bit, and how it fell."""
        t = self._t
        for child in t.arrived:
            parents = sorted(self._parents[child.id], key=lambda parent: parent.id)
            if child.sex and "sex" not in t.missing and (parents or "Replacement" not in t.rules):
                yield _FEMALE, 0, child.sex == "female"
                if len(parents) == 1:
                    yield _LIKE_LISTER, 0, child.sex == parents[0].sex
            if len(parents) == 2:
                yield from self._inheritance(child, *parents)

    def _inheritance(
        self, child: Agent, one: Agent, other: Agent
    ) -> Iterator[tuple[str, int, bool]]:
        is_first = {"id": True}
        if one.sex != other.sex:
            is_first["mother"] = one.sex == "female"
        if one.id in self._turns and other.id in self._turns:
            is_first["order"] = self._turns[one.id] < self._turns[other.id]
        from_first = {}
        for gene in filter(self._traits.__contains__, _GENES):
            own, first, second = (getattr(agent, gene) for agent in (child, one, other))
            if first != second and own in (first, second):
                from_first[gene] = own == first
                yield from (
                    (_from(gene, p), 0, (own == first) == way) for p, way in is_first.items()
                )
        for pair in combinations(from_first, 2):
            yield _linked(*pair), 0, from_first[pair[0]] == from_first[pair[1]]
        for string in filter(self._traits.__contains__, _STRINGS):
            bits = zip(*(getattr(agent, string) for agent in (child, one, other)), strict=False)
            yield from ((_set(string), at, b == "1") for at, (b, x, y) in enumerate(bits) if x != y)


def tosses_in(t: Transition) -> list[Toss]:
    """The coins of a step's births, each beside the same coin of the birth before, by id."""
    last: dict[tuple[str, int], bool] = {}
    tosses = []
    for coin, place, fell in _Births(t).tosses():
        tosses.append(Toss(coin, fell, last.get((coin, place))))
        last[coin, place] = fell
    return tosses


def _bets(coin: str, tosses: Sequence[Toss]) -> Iterator[Bet]:
    bias = Bet(coin)
    echo = Bet(f"successive births of a step agree on whether {coin}")
    repeats = [toss.fell == toss.before for toss in tosses if toss.before is not None]
    for bet, hits in ((bias, [toss.fell for toss in tosses]), (echo, repeats)):
        if hits:
            bet.record(sum(hits), 0.5, len(hits))
        yield bet


def birth_bets(tosses: Iterable[Toss]) -> list[Bet]:
    by_coin: dict[str, list[Toss]] = {coin: [] for coin in _COINS}
    for toss in tosses:
        by_coin[toss.coin].append(toss)
    return [bet for coin, fallen in by_coin.items() for bet in _bets(coin, fallen)]
