"""Worlds at the edges of the rules by which agents meet."""

from math import ceil, dist, floor

from msgspec.structs import replace

from conformance.trials.sketch import Sketch
from sugarscape_ref import Loan
from sugarscape_ref.quantities import Quantity
from sugarscape_ref.rules.credit import amt_due
from sugarscape_ref.rules.mating import child_amount
from sugarscape_ref.state import Position

_NEAR = ((1, 0), (0, 1), (-1, 0), (0, -1))
_NOT_QUITE = ((2, 0), (0, 2), (1, 1), (-1, 1), (-2, 0), (0, -2))


def _places(s: Sketch, count: int, apart: int) -> list[Position]:
    """Cells that are each beside an earlier one, but for one in `apart`, which just fails to be."""
    places = [s.dice.among(s.cells)]
    for _ in range(count - 1):
        origin = s.dice.among([places[0], *places])
        offsets = _NOT_QUITE if s.dice.one_in(apart) else _NEAR
        around = [s.shifted(origin, *offset) for offset in offsets]
        if room := [at for at in around if at not in places]:
            places.append(s.dice.among(room))
    return places


class _Meeting:
    """Agents that will be close together once they have moved, with holdings that we can foresee.

    Either nothing tempts them to move, or each steps onto a cell with one sugar.
    """

    def __init__(self, s: Sketch, *counts: int, apart: int = 5, lures: int = 4) -> None:
        self.s, dice = s, s.dice
        lured = (dice.one_in(lures) or not s.dialect.stay) and s.most > 0
        s.lattice(dice.between(3, 6), dice.between(1 + lured, 4))
        places, self.harvest = _places(s, dice.among(counts), apart), int(lured)
        self.places = places
        for place in places:
            starts = [at for at in s.vacant(s.beside(place)) if at not in places] if lured else []
            starts = [at for at in starts if dist(at, place) == 1] or starts  # not across an edge
            s.add(dice.among(starts) if starts else place)
            s.layout.stock("sugar", place, self.harvest)
        self.ids = range(len(s.agents))

    def enrich(self, harvest: int) -> None:
        """Each finds this much sugar where it is to meet the others."""
        self.harvest = min(harvest, self.s.most)
        for place in self.places:
            self.s.layout.stock("sugar", place, self.harvest)

    def hold(self, number: int, sugar: Quantity, spice: Quantity | None = None) -> None:
        """Give an agent what leaves it with these amounts when it meets the others."""
        agent, eats = self.s.agents[number], self.s.scope.eats_before_meeting
        self.s.change(number, sugar=sugar + eats * agent.metabolism - self.harvest)
        if spice is not None and self.s.dialect.spice:
            self.s.change(number, spice=spice + eats * agent.spice_metabolism)

    def need(self, number: int) -> Quantity:
        return child_amount(self.s.agents[number], self.s.dialect)


def _enlist(s: Sketch, number: int, red: bool) -> None:
    """Put an agent in a tribe, by the narrowest majority or by all its tags."""
    count = s.constants.culture_count
    majority, turn = s.dice.pick(count // 2 + 1, count), s.dice.between(0, count - 1)
    tags = "01"[red] * majority + "10"[red] * (count - majority)
    s.change(number, culture=tags[turn:] + tags[:turn])


def combat(s: Sketch) -> None:
    """Enemies and friends in sight, a little poorer, as rich or richer, near the cap on loot."""
    dice = s.dice
    s.lattice(dice.between(2, 5), dice.between(1, 3))
    s.terrain(*dice.pick((0,), (0, 1), (), (0, 0, 3)))
    s.scatter(dice.pick(2, 2, 3, 3, 4))
    wealth = dice.between(4, 9)
    for agent in s.agents:
        _enlist(s, agent.id, agent.id > 0 and not dice.one_in(4))
        sugar = dice.pick(wealth - 1, wealth, 1, 2, 3, wealth + 1) if agent.id else wealth
        s.change(agent.id, sugar=sugar, metabolism=s.metabolism(dice.pick(1, 1, 2)))
    if s.scope.has("MakeLoans"):
        _some_loans(s, 1)


def retaliation(s: Sketch) -> None:
    """An attacker, its prey, and a third agent that may or may not be placed to avenge it."""
    dice, wealth = s.dice, s.dice.between(4, 8)
    s.lattice(dice.between(4, 7), dice.pick(1, 1, 3))
    dx, dy = (1, 0) if s.width >= s.height else (0, 1)
    at, vision, prize = dice.among(s.cells), dice.pick(1, 1, 2), dice.between(1, 3)
    strength = wealth + min(prize, s.constants.combat_limit)
    avenger = dice.pick(2, 2, -1, 3), strength + dice.pick(1, 0, -1, 2, 9)
    for far, sugar in ((0, wealth), (1, prize), avenger):
        place, need = s.shifted(at, dx * far, dy * far), s.metabolism(1)
        number = s.add(place, sugar=sugar, vision=1 if far else vision, metabolism=need)
        if number is not None:
            _enlist(s, number, far == 1 or (far != 0 and not dice.one_in(5)))


def _some_loans(s: Sketch, least: int) -> None:
    for _ in range(s.dice.between(least, 2)):
        lender, borrower = s.dice.pick(0, 0, s.agents[-1].id), s.dice.among(s.agents).id
        s.lend(lender, borrower, s.dice.between(1, 6), wait=s.dice.pick(2, 1, 0))


def inheritance(s: Sketch) -> None:
    """A dying parent with no heir, one or several, of whom some may be dead, dying or in debt."""
    dice, meeting = s.dice, _Meeting(s, 2, 3, 3, 4, apart=2)
    for number in meeting.ids[: dice.pick(1, 1, 2)]:
        children = {child for child in meeting.ids[number + 1 :] if not dice.one_in(4)}
        children |= {len(s.agents)} if dice.one_in(4) else set()
        s.change(number, children=frozenset(children))
        lifespan = s.agents[number].max_age
        if lifespan is not None and not dice.one_in(4):
            s.change(number, age=ceil(lifespan) - dice.pick(0, 1, 0, 2))
        else:
            s.change(number, metabolism=s.metabolism(3))
            meeting.hold(number, dice.pick(0, -1, -2, 5))
    if s.scope.has("MakeLoans"):
        _some_loans(s, 1)


def fertility(s: Sketch) -> None:
    """Couples with one thing at its limit: an age, a holding, a sex, or room for a child."""
    dice, meeting = s.dice, _Meeting(s, 2, 2, 2, 3, 4, apart=7)
    first = dice.between(0, 1)
    for number in meeting.ids:
        sex = ("female", "male")[(first + min(number, 1) + dice.one_in(10)) % 2]
        s.change(number, sex=sex, age=dice.between(16, 38))
        spice = s.agents[number].initial_spice + dice.pick(3, 0, 5, 9, -1)
        meeting.hold(number, meeting.need(number) + dice.pick(1, 2, 5, 20), spice)
    chosen, limit = dice.among(meeting.ids), dice.pick("none", "age", "age", "sugar")
    if limit == "age":
        s.age_at_a_limit(chosen)
    elif limit == "sugar":
        meeting.hold(chosen, meeting.need(chosen) - dice.pick(0, 0, 1))


def nursery(s: Sketch) -> None:
    """Fertile couples with one empty cell, or none, beside either parent."""
    s.lattice(*s.dice.pick((3, 1), (4, 1), (2, 2), (2, 1), (5, 1)))
    s.scatter(min(len(s.cells) - s.dice.pick(1, 1, 0, 2), 4) or 2)
    for agent in s.agents:
        sugar = child_amount(agent, s.dialect) + agent.metabolism + s.dice.pick(1, 20)
        s.change(agent.id, sex=("female", "male")[agent.id % 2], sugar=sugar)
        s.change(agent.id, age=s.dice.pick(20, 20, 20, 2), spice=30 * s.dialect.spice)


def trade(s: Sketch) -> None:
    """Partners and near misses, at prices of 1, above it and below it, and with equal MRSs."""
    dice, meeting = s.dice, _Meeting(s, 2, 2, 2, 3, apart=3, lures=2)
    kind, few, many = dice.pick("mirror", "any", "any", "wide"), dice.between(1, 4), dice.pick(5, 9)
    for number in meeting.ids:
        s.change(number, vision=dice.pick(2, 1, 3))
        if kind == "mirror":
            s.change(number, metabolism=s.metabolism(1), spice_metabolism=s.metabolism(1))
            meeting.hold(number, *((few, many), (many, few))[number % 2])
        else:
            most = 12 if kind == "any" else 40
            meeting.hold(number, dice.between(1, most), dice.between(1, most))


def break_even(s: Sketch) -> None:
    """A poor trader that one exchange leaves no better off, or barely, beside a rich partner."""
    dice, meeting = s.dice, _Meeting(s, 2, apart=99, lures=9)
    bought, sold, ratio = dice.between(1, 2), dice.between(2, 3), dice.between(2, 4)
    units = bought * ((sold / (sold - 1)) ** ratio - 1) * dice.pick(1, 0.95, 1.05)
    # The price is the geometric mean of the MRSs, which fixes the partner's.
    rich, turn = dice.pick(20, 60), dice.pick(1, -1)
    partner = round(rich * units**2 * sold / (bought * ratio)), rich
    for number in meeting.ids:
        held, needs = (partner, (1, 1)) if number else ((bought, sold), (1, ratio))
        sugar, spice = map(s.metabolism, needs[::turn])
        s.change(number, metabolism=sugar, spice_metabolism=spice)
        meeting.hold(number, *held[::turn])


def out_of_reach(s: Sketch) -> None:
    """Two agents with much to gain by trade, who see each other and are not neighbours."""
    meeting, few, many = _Meeting(s, 2, apart=1, lures=1), s.dice.between(1, 3), s.dice.pick(6, 9)
    for number in meeting.ids:
        need = s.metabolism(1)
        s.change(number, vision=s.dice.pick(2, 3), metabolism=need, spice_metabolism=need)
        meeting.hold(number, *((few, many), (many, few))[number])


def culture(s: Sketch) -> None:
    """Neighbours whose tags differ everywhere, in a few places or nowhere."""
    if s.scope.free("culture_count"):  # with few tags, influences collide and their order shows
        s.constants = replace(s.constants, culture_count=s.dice.pick(1, 1, 3, 5))
    meeting = _Meeting(s, 2, 3, 3, 3, 4, apart=8)
    first = s.agents[0].culture
    for number in meeting.ids[1:]:
        opposite = first.translate(str.maketrans("01", "10"))
        s.change(number, culture=s.dice.pick(opposite, opposite, s.agents[number].culture, first))


def loans_due(s: Sketch) -> None:
    """Loans due now or next step, from borrowers who can just pay, or just cannot."""
    dice, meeting = s.dice, _Meeting(s, 2, 2, 3, apart=2)
    borrower, principal = meeting.ids[-1], dice.between(1, 8)
    s.lend(0, borrower, principal, wait=dice.pick(0, 0, 0, 1))
    for _ in range(dice.pick(0, 0, 1, 1, 2)):
        lender, other = dice.among(meeting.ids), dice.pick(borrower, borrower, 0)
        s.lend(lender, other, dice.pick(principal, 2))
    owed = amt_due(Loan(0, borrower, principal, 0), s.scope.declaring(s.constants))
    exact = owed if owed % 0.25 == 0 else ceil(owed)
    meeting.hold(borrower, dice.pick(exact, ceil(owed) - 1, ceil(owed) + 3, floor(owed / 2), 3))
    if dice.one_in(5):
        meeting.hold(dice.among(meeting.ids), 0)


def lending(s: Sketch) -> None:
    """Borrowers beside lenders, at the limits of age, need, means and credit."""
    dice, meeting = s.dice, _Meeting(s, 2, 2, 3, 3, 4, apart=6)
    hub_lends = dice.one_in(2)
    if s.dialect.creditworthy == "income":  # only one that gathers more than it burns may borrow
        meeting.enrich(dice.between(2, 4))
    for number in meeting.ids:
        lends = (number == 0) == hub_lends or (number > 1 and dice.one_in(5))
        s.change(number, age=dice.pick(20, 20, 62) if lends else 20)
        if dice.one_in(5):
            s.age_at_a_limit(number)
        gap = dice.pick(1, 2, 3, 0, 9) if lends else -dice.pick(1, 2, 3, 4, 0)
        meeting.hold(number, max(meeting.need(number) + gap, 1))
    if dice.one_in(4):
        parties = (0, meeting.ids[-1]) if hub_lends else (meeting.ids[-1], 0)
        s.lend(*parties, dice.between(1, 3), wait=1)


def _near_miss(s: Sketch, immunity: str) -> str:
    """A disease that is a bit or two from one window, most often the first or the last."""
    dice, length = s.dice, len(s.disease())
    last = len(immunity) - length
    start = dice.pick(last, last, 0, dice.between(0, last))
    bits = list(immunity[start : start + length])
    for _ in range(dice.pick(1, 1, 2, 0) if bits else 0):
        at = dice.between(0, length - 1)
        bits[at] = "10"[int(bits[at])]
    return "".join(bits)


def immune_window(s: Sketch) -> None:
    """Diseases whose closest window is the last, the first, or tied, in agents near starvation."""
    dice, meeting = s.dice, _Meeting(s, 1, 1, 2)
    for number in meeting.ids:
        length = s.constants.immunity_length
        tail = dice.bits(min(length, dice.between(2, 6)))
        padded = tail.rjust(length, dice.pick("0", "1"))
        immunity = dice.pick(padded, padded[::-1], s.agents[number].immunity)
        diseases = {_near_miss(s, immunity) for _ in range(dice.pick(1, 1, 2, 3))}
        s.change(number, immunity=immunity, diseases=diseases)
        meeting.hold(number, dice.pick(9, 9, 1, 2))


def contagion(s: Sketch) -> None:
    """Carriers of one disease or several, beside the healthy, the sick and the immune."""
    dice, meeting = s.dice, _Meeting(s, 2, 2, 3, 3)
    length = s.constants.immunity_length
    for number in meeting.ids:
        if not dice.one_in(3):
            s.change(number, immunity=dice.pick("0", "1") * length)
    for number in meeting.ids[: dice.pick(1, 1, 2)]:
        target = s.agents[meeting.ids[-1]].immunity
        carried = (dice.pick(s.disease(), _near_miss(s, target)) for _ in range(dice.pick(1, 2, 3)))
        s.change(number, diseases=set(carried))
