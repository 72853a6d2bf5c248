"""The reference's states and dialects as values of Z, and a state of Z as the reference's."""

from collections import Counter
from collections.abc import Collection

from msgspec.structs import asdict

from conformance.agreement.cases import Case
from conformance.z.boxes import Line
from conformance.z.checking import SETTINGS
from conformance.z.evaluation.expressions import Env
from conformance.z.evaluation.model import Model
from conformance.z.evaluation.values import Unevaluable, Value, items_of, sequence, table
from conformance.z.specification import Specification
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.notation import Turn, parse
from sugarscape_ref.rules.initial import SEXES
from sugarscape_ref.state import Agent, Loan, Sugarscape, positions, world

ATTRIBUTES = {
    **{name: name for name in ("position", "sex", "metabolism", "vision", "age", "income")},
    **{name: name for name in ("diseases", "children")},
    "agentSugar": "sugar",
    "agentSpice": "spice",
    "initialSugar": "initial_sugar",
    "initialSpice": "initial_spice",
    "spiceMetabolism": "spice_metabolism",
    "maxAge": "max_age",
    "agentCulture": "culture",
    "agentImmunity": "immunity",
    "fertilityStart": "fertility_start",
    "fertilityEnd": "fertility_end",
}
LAND = {"sugar": "sugar", "maxSugar": "max_sugar", "spice": "spice", "maxSpice": "max_spice"}
LAND |= {"pollution": "pollution"}
VARIABLES = (*ATTRIBUTES, *LAND, "population", "loanBook", "step")


def unused(dialect: Dialect) -> dict[str, Value]:
    """The attributes that no rule needs, each with the one value that stands for it in Z."""
    rules, constants = set(dialect.rules), dialect.constants
    blank: dict[str, Value] = {}
    if rules.isdisjoint({"AgentMating", "MakeLoans"}):
        blank["sex"] = "female"
    if dialect.fertility == "by-sex":
        blank |= {"fertility_start": 12, "fertility_end": 50}
    if rules.isdisjoint({"Culture", "Combat"}):
        blank["culture"] = "0" * constants.culture_count
    if rules.isdisjoint({"Transmission", "ImmuneResponse"}):
        blank["immunity"] = "0" * constants.immunity_length
    return blank if dialect.creditworthy == "income" else blank | {"income": 0}


class Encoding:
    """Raises Unevaluable where a specification lacks a name that the comparison needs."""

    def __init__(self, specification: Specification, case: Case) -> None:
        self.specification, self.case = specification, case
        self._blank = unused(case.dialect)
        self._sexes = {sex: self._constant("SEX", sex) for sex in SEXES}

    def _constant(self, kind: str, name: str) -> int:
        free = self.specification.named.get(kind)
        if not free or name not in free.names[1:]:
            raise Unevaluable(f"{kind} has no constant {name}")
        return free.names.index(name) - 1

    def _rule(self, name: str) -> int:
        spelt = "metabolising" if name == "Metabolism" else name[0].lower() + name[1:]
        return self._constant("RULE", spelt)

    def _value(self, field: str, value: Value) -> Value:
        value = self._blank.get(field, value)
        if field == "sex":
            return self._sexes[value]
        if field == "diseases":
            return frozenset(sequence(map(int, disease)) for disease in value)
        return sequence(map(int, value)) if isinstance(value, str) else value

    def state(self, state: Sugarscape, prime: str = "") -> Env:
        agents, cells = list(state.agents.values()), positions(state.width, state.height)
        loans = Counter((n.borrower, n.due, n.lender, n.principal) for n in state.loans)
        found: Env = {"population": frozenset(state.agents), "step": state.step}
        found["loanBook"] = frozenset(loans.items())
        for name, field in ATTRIBUTES.items():
            found[name] = frozenset([(a.id, self._value(field, getattr(a, field))) for a in agents])
        for name, field in LAND.items():
            levels = getattr(state, field) or {}
            found[name] = frozenset([(cell, levels.get(cell, 0)) for cell in cells])
        return {name + prime: found[name] for name in VARIABLES}

    def inputs(self) -> Env:
        """All that the schema is given: the state before, and whatever it asks for with a ?."""
        case, population = self.case, self.case.before.population
        if case.schema == "InitialSugarScape":
            after = self.state(case.before, "′")
            return {f"{name}′": after[f"{name}′"] for name in LAND}
        given = self.state(case.before) | {"size?": case.size, "pair?": frozenset(population[:2])}
        given["acting?"] = frozenset(population[:1] if case.in_turn else population)
        if case.schema == "Birth":
            pair = sorted(population[:2], key=lambda one: case.before.agents[one].sex or "")
            given |= dict(zip(("m?", "f?"), pair, strict=True))
        return given | ({"rule?": self._rule(case.rule)} if case.schema == "Act" else {})

    def model(self, waived: Collection[Line] = ()) -> Model:
        dialect = self.case.dialect
        constants, step = asdict(dialect.constants), parse(dialect.step) if dialect.step else ()
        given: Env = {
            name.replace("_", "").upper(): value
            for name, value in constants.items()
            if type(value) in (int, float)
        }
        given |= {
            "AGENT": frozenset(range(self.case.ids)),
            "M": given["WIDTH"],
            "N": given["HEIGHT"],
            "RULES": frozenset(map(self._rule, dialect.rules)),
            "STEP": sequence(sequence(map(self._rule, phase)) for phase in step),
            "NAMED": frozenset(self._rule(name) for phase in step for name in phase),
            "BRACKETED": frozenset(self._rule(n) for p in step if isinstance(p, Turn) for n in p),
        }
        chosen = constants | asdict(dialect)
        settings = {name: str(chosen[name]).lower() for name in SETTINGS}
        pinned = {
            name: self._value(field, None)
            for name, field in ATTRIBUTES.items()
            if field in self._blank
        }
        if self.case.schema == "InitialSugarScape":  # errata E07 and E08
            pinned["diseases"] = frozenset()
            pinned |= {"age": 0} if dialect.initial_age == "any" else {}
        return Model(self.specification, given, settings, self.case.grid, pinned, waived)

    def _attribute(self, field: str, value: Value) -> Value:
        if field == "sex":
            return next((sex for sex, code in self._sexes.items() if code == value), None)
        if field == "diseases":
            return frozenset(self._attribute("immunity", disease) for disease in value)
        return "".join(map(str, items_of(value))) if field in ("culture", "immunity") else value

    def after(self, values: Env) -> Sugarscape:
        """The state in the primed variables. Raises LookupError or Undefined if they make none."""
        before, spice = self.case.before, self.case.dialect.spice

        def rows(name: str) -> list[list[Value]]:
            levels = table(values[f"{name}′"])
            return [[levels[x, y] for x in range(before.width)] for y in range(before.height)]

        def agent(one: int) -> Agent:
            held = {field: table(values[f"{name}′"])[one] for name, field in ATTRIBUTES.items()}
            return Agent(one, **{
                field: self._attribute(field, value)
                for field, value in held.items()
                if field not in self._blank or value != self._value(field, None)
            })  # fmt: skip

        return world(
            rows("maxSugar"),
            map(agent, values["population′"]),
            sugar=rows("sugar"),
            spice_capacity=rows("maxSpice") if spice else None,
            spice=rows("spice") if spice else None,
            pollution=rows("pollution"),
            loans=[
                Loan(lender, borrower, principal, due)
                for (borrower, due, lender, principal), times in values["loanBook′"]
                for _ in range(times)
            ],
            step=values["step′"],
        )
