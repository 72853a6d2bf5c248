"""The marks that each rule leaves on a run, and what the first state shows."""

from collections import Counter
from collections.abc import Iterator, Sequence

from conformance.clauses.sight import beside, visible
from conformance.identification.changes import Change, other_values
from conformance.identification.counts.harvests import Harvest
from conformance.identification.counts.ledger import Ledger
from conformance.identification.counts.steps import Step
from conformance.traces.snapshot import Snapshot
from sugarscape_ref.dialect import OPTIONS, Dialect
from sugarscape_ref.notation import MOVES
from sugarscape_ref.quantities import Quantity, tidy
from sugarscape_ref.rules.culture import tribe
from sugarscape_ref.state import Agent

_WORDS = {
    "Tick": "{} age(s) rise[s]",
    "MovementPollution": "{} harvest(s) leave[s] pollution",
    "Combat": "{} attack(s)",
    "Death": "{} death(s)",
    "Inheritance": "{} heir(s) gain[s]",
    "Replacement": "{} newcomer(s)",
    "AgentMating": "{} birth(s)",
    "Trade": "{} swap(s) of one good for the other",
    "Culture": "{} change(s) of tags",
    "MakeLoans": "{} new loan(s)",
    "PayLoans": "{} loan(s) end[s] when due",
    "Transmission": "{} disease(s) caught",
    "ImmuneResponse": "{} change(s) of immunity",
}
# A rule that is missing would have left no mark, so in a run with faults it takes a few.
_FEW, _MANY = 3, 30


def may_die(agent: Agent) -> bool:
    """Could it starve or be too old in the next step, were it left alone?"""
    poor = agent.sugar <= agent.metabolism + len(agent.diseases)
    old = agent.max_age is not None and agent.age + 1 >= agent.max_age
    return poor or old or 0 < agent.spice_metabolism >= agent.spice


def _of_agents(step: Step) -> Iterator[tuple[str, int]]:
    before, after = step.before, step.after
    for old, new in step.survivors:
        yield "turns", 1
        yield "Tick" if new.age == old.age + 1 else "still" if new.age == old.age else "leaps", 1
        yield "Culture", old.culture != new.culture
        yield "Transmission", len(new.diseases - old.diseases)
        yield "ImmuneResponse", old.immunity != new.immunity
        yield "cured", len(old.diseases - new.diseases)
        yield "lingers", any(disease in old.immunity for disease in old.diseases & new.diseases)
        yield "relapses", any(disease in old.immunity for disease in new.diseases - old.diseases)
        yield "fractions", bool(new.sugar % 1 or new.spice % 1)
        yield "MovementPollution", bool(after.pollution) and new.position in after.pollution
    yield "departed", len(step.departed)
    yield "Death", sum(map(may_die, step.departed))
    yield "shared", len(after.agents) - len(after.occupants)
    yield "MakeLoans", len({*after.loans} - {*before.loans})
    yield "PayLoans", sum(loan.due == after.step for loan in {*before.loans} - {*after.loans})


def _of_arrivals(step: Step, dialect: Dialect) -> Iterator[tuple[str, int]]:
    """A child is born beside somebody, and a replacement anywhere."""
    listed = Counter(child for _, new in step.survivors for child in new.children)
    for new in step.arrived:
        near = visible(step.after, new.position, 1, dialect, "square")
        held = (at in step.before.occupants or at in step.after.occupants for at in list(near)[1:])
        yield "listed" if new.id in listed else "beside" if any(held) else "apart", 1
        yield "unclaimed", "children" not in step.missing and listed[new.id] < 2
    yield "grows", len(step.arrived) > len(step.departed)
    yield "shrinks", len(step.arrived) < len(step.departed)


def loot(harvest: Harvest) -> Iterator[Quantity]:
    """The surplus of each agent that ends where a departed enemy may have stood."""
    step = harvest.step
    sides = {(at, tribe(a.culture)) for a in step.departed for at in harvest.last_moves[a.id]}
    for old, new in step.survivors if sides and "culture" not in step.missing else ():
        enemy = "red" if tribe(old.culture) == "blue" else "blue"
        if (new.position, enemy) in sides and (gain := harvest.surplus.get(old.id, (0, 0))[0]) > 0:
            yield tidy(round(gain, 6))


def _of_dealings(harvest: Harvest, dialect: Dialect) -> Iterator[tuple[str, int]]:
    step, surplus = harvest.step, harvest.surplus
    yield "loot", sum(1 for _ in loot(harvest))
    yield "killed", sum(not may_die(agent) for agent in step.departed)
    for old, new in step.survivors:
        if any(disease not in new.immunity for disease in old.diseases & new.diseases):
            yield "charged" if old.id in surplus else "uncharged", 1
    for gone in step.departed:
        for child in gone.children if gone.sugar > 2 * gone.metabolism + 10 else ():
            if child in step.after.agents and child in step.before.agents:
                yield "Inheritance" if surplus.get(child, (0, 0))[0] > 0 else "disinherited", 1
    traders = [(old, new) for old, new in step.survivors if old.id in surplus]
    traders = [pair for pair in traders if surplus[pair[0].id][0] * surplus[pair[0].id][1] < 0]
    stood = {agent.position for pair in step.survivors if pair[0].id in surplus for agent in pair}
    for pair in traders:
        near = {at for agent in pair for at in beside(step.after, agent.position, dialect)}
        near -= {agent.position for agent in pair}
        yield "Trade", 1
        yield "afar", near.isdisjoint(stood) and near.isdisjoint(harvest.haunted)


class Marks:
    """Marks are added as more of the run is understood."""

    def __init__(self, first: Snapshot, steps: Sequence[Step], dialect: Dialect) -> None:
        self._first, self._steps, self.seen = first, steps, Counter[str]()
        self._loot: list[Quantity] = []
        for step in steps:
            self._add(_of_agents(step))
            self._add(_of_arrivals(step, dialect))
        seen = self.seen
        arrivals = seen["listed"] + seen["beside"] + seen["apart"]
        sexed = any("sex" not in step.missing for step in steps)
        uneven = seen["grows"] or (seen["shrinks"] and arrivals >= 10)
        if seen["listed"] or (sexed and uneven and seen["apart"] <= arrivals / 20):
            seen["AgentMating"] = arrivals - seen["apart"]
            seen["Replacement"] = seen["apart"] * (seen["apart"] > arrivals / 5)
        elif not seen["grows"] or seen["apart"] > _FEW * seen["grows"]:
            seen["Replacement"] = arrivals * (arrivals > (seen["Death"] or seen["departed"]) / 4)
        seen["unaccounted"] = arrivals * (not seen["AgentMating"] + seen["Replacement"])

    def _add(self, marks: Iterator[tuple[str, int]]) -> None:
        for mark, number in marks:
            self.seen[mark] += number

    def add_dealings(self, harvests: Sequence[Harvest], dialect: Dialect) -> None:
        seen = self.seen
        for harvest in harvests:
            self._add(_of_dealings(harvest, dialect))
            self._loot += loot(harvest)
        # An attack leaves both a victim and a victor, and few other turns end in a surplus.
        seen["Combat"] = seen["loot"] * (seen["killed"] > 0 and seen["loot"] > seen["killed"] / 4)
        seen["Inheritance"] *= seen["Inheritance"] > seen["disinherited"]
        seen["Trade"] *= seen["Trade"] > sum(len(harvest.surplus) for harvest in harvests) / 10

    def _is_shown(self, rule: str) -> bool:
        odd = self.seen[rule] < _FEW and self.seen["turns"] > 1000
        return self.seen[rule] > 0 and not (odd and rule in ("Culture", "Trade", "Combat"))

    @property
    def _is_incurable(self) -> bool:
        return self.seen["lingers"] >= _MANY and not self.seen["cured"]

    @property
    def _is_sickness_free(self) -> bool:
        return self.seen["uncharged"] >= _MANY * (1 + self.seen["charged"])

    @property
    def disowns(self) -> bool:
        """Do far more newborns lack a parent than the deaths of their step could account for?"""
        seen = self.seen
        births = seen["AgentMating"] * (not seen["Replacement"])
        return births >= 10 and seen["unclaimed"] > births / 2 + seen["departed"] / 2

    def guess(self) -> Iterator[Change]:
        first, seen = self._first.state, self.seen
        yield {"shared_start": len(first.occupants) < len(first.agents)}
        if not first.step and any(agent.age for agent in first.agents.values()):
            yield {"initial_age": "any"}
        if "age" not in self._first.missing and seen["still"] > 10 * (seen["Tick"] + seen["leaps"]):
            yield {"Tick": False}
        yield from ({rule: True} for rule in _WORDS if self._is_shown(rule) and rule != "Tick")
        yield {"MakeLoans": True} if seen["PayLoans"] else {}
        yield {"Transmission": True} if seen["ImmuneResponse"] else {}
        if self._is_incurable:
            immunity_is_idle = seen["relapses"] > seen["Transmission"] / 20
            yield {"recovery": False} if immunity_is_idle else {"cure": "never"}
        if self._is_sickness_free:
            yield {"disease_fee": "none"}
        yield {"partners": "in-sight" if seen["afar"] > seen["Trade"] / 10 else "adjacent"}
        if any(agent.fertility_start is not None for agent in first.agents.values()):
            # A birth too many is plainer to see than one too few, so the ages begin narrow.
            yield {"fertility": "inherited", "fertile_end": "excluded"}
        yield from ({"duration": steps} for steps in self.durations()[:1])

    def durations(self) -> list[int]:
        new = ((s.after.step, {*s.after.loans} - {*s.before.loans}) for s in self._steps)
        found = Counter(loan.due - now for now, loans in new for loan in loans)
        return [steps for steps, _ in found.most_common(2) if steps > 0]

    def loot_limits(self) -> list[Quantity]:
        """The likeliest values of COMBATLIMIT. If the largest loot is rare, there is no limit."""
        most, common = max(self._loot, default=0), Counter(self._loot).most_common(2)
        capped = [gain for gain, number in common[:1] if number > len(self._loot) / 2]
        return [*capped, max(10**6, round(most) * 1000), most, *(gain for gain, _ in common), 0]

    def weigh(self, dialect: Dialect, ledger: Ledger, *, faultless: bool) -> None:
        seen, least = self.seen, 1 if faultless else _FEW
        for rule, words in _WORDS.items():
            shown = seen[rule] >= least and not (rule == "Death" and seen["Combat"])
            if rule in dialect.rules and shown and (faultless or rule != "MovementPollution"):
                ledger.rule_out(rule, [False], seen[rule], words)
        if "Movement" in dialect.rules and seen["turns"]:
            ledger.rule_out("Movement", [False], seen["turns"], "{} turn(s)")
        absent = {
            "Replacement": (seen["departed"], seen["unaccounted"], "{} death(s) bring[s] nobody"),
            "Inheritance": (seen["disinherited"], 0, "{} heir(s) gain[s] nothing"),
            "MovementPollution": (
                seen["turns"],
                seen["MovementPollution"],
                "no pollution in {} turns",
            ),
            "Tick": (seen["still"], 0, "{} age(s) stand[s] still"),
        }
        for rule, (chances, doubts, words) in absent.items():
            if rule not in dialect.rules and chances >= least and not doubts:
                ledger.rule_out(rule, [True], chances, words)
        if seen["fractions"]:
            ledger.rule_out(
                "numbers", ["whole"], seen["fractions"], "{} holding(s) [is|are] not whole"
            )
        if dialect.partners == "adjacent" and seen["Trade"] >= 30 and not seen["afar"]:
            ledger.rule_out(
                "partners", ["in-sight"], seen["Trade"], "all {} traders had a neighbour"
            )
        elif dialect.partners == "in-sight" and seen["afar"] >= 10:
            ledger.rule_out("partners", ["adjacent"], seen["afar"], "{} traders had no neighbour")
        limit = dialect.constants.combat_limit
        capped = sum(gain == limit for gain in self._loot)
        if (
            set(MOVES) & set(dialect.rules) == {"Combat"}
            and capped > 9
            and max(self._loot) == limit
        ):
            others = other_values("combat_limit", dialect)
            ledger.rule_out("combat_limit", others, capped, "{} victors loot just so much")
        if self._is_sickness_free:
            words = "{} times a sick agent pays nothing"
            ledger.rule_out("disease_fee", ["response", "metabolism"], seen["uncharged"], words)
        if self._is_incurable and dialect.recovery:
            others = [value for value in OPTIONS["cure"] if value != "never"]
            words = "{} times an immune agent keeps a disease, and none recovers"
            ledger.rule_out("cure", others, seen["lingers"], words)
        self._weigh_start(dialect, ledger)

    def _weigh_start(self, dialect: Dialect, ledger: Ledger) -> None:
        first, missing = self._first.state, self._first.missing
        agents, shared = len(first.agents), len(first.agents) - len(first.occupants)
        if dialect.spice and (needy := sum(a.spice_metabolism > 0 for a in first.agents.values())):
            ledger.rule_out("spice", [False], needy, "{} agent(s) burn[s] spice")
        elif not dialect.spice and "spice" in missing:
            ledger.rule_out("spice", [True], agents, "none of {} agents records spice")
        if first.step:
            return
        # Placed at random, so many agents would collide but once in a thousand runs.
        if shared or agents * (agents - 1) / 2 > 7 * first.width * first.height:
            words = "{} agent(s) start[s] on " + (
                "another's cell" if shared else "cells of their own"
            )
            ledger.rule_out("shared_start", [not shared], shared or agents, words)
        aged = sum(agent.age > 0 for agent in first.agents.values())
        if aged or (agents > _FEW and "age" not in missing):
            words = "{} agent(s) start[s] " + ("older" if aged else "at 0")
            ledger.rule_out("initial_age", ["zero" if aged else "any"], aged or agents, words)

    def describe_misfits(self, dialect: Dialect, ledger: Ledger) -> None:
        seen = self.seen
        if "Tick" in dialect.rules and "age" not in self._first.missing:
            ledger.lacks_reading(seen["still"], "{} time(s) an agent's age stands still")
            ledger.lacks_reading(seen["leaps"], "{} time(s) an agent ages by more than one")
        if not {"Combat", "Trade", "AgentMating", "MakeLoans", "Transmission"} & {*dialect.rules}:
            ledger.lacks_reading(seen["killed"], "{} agent(s) vanish[es], neither poor nor old")
        words = "{} newborns are not among the children of two parents"
        ledger.lacks_reading(seen["unclaimed"] * self.disowns, words)
        if "Replacement" in dialect.rules:
            words = "in {} step(s) fewer agents arrive than leave"
            ledger.lacks_reading(seen["shrinks"], words)
        ledger.lacks_reading(
            seen["unaccounted"], "{} agent(s) arrive[s] as neither child nor replacement"
        )
        ledger.lacks_reading(
            seen["shared"] * (not dialect.shared_start), "{} time(s) two agents share a cell"
        )
