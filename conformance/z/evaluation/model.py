"""A specification with its constants and settings fixed, in which schemas are true or false."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from conformance.z.boxes import Line
from conformance.z.evaluation.equations import DefinedFunction, defined_value, equations_in
from conformance.z.evaluation.expressions import CONTEXT, Env, compiled
from conformance.z.evaluation.sets import Functions, Grid, Product
from conformance.z.evaluation.solver import Goal, Solver, demands
from conformance.z.evaluation.unknowns import known
from conformance.z.evaluation.values import Undefined, Unevaluable, Unsettled, Value
from conformance.z.specification import Definition, Specification
from conformance.z.syntax import Node


@dataclass
class Model:
    """`given` holds the given sets, and the constants that no equation defines.

    A number that the Z leaves open is tried from `grid`, and `sampled` then says that a search
    ran out of such values, so that its having found nothing more proves nothing. Where an
    attribute in `pinned` is left open, only that value is tried. Lines in `waived` are left out.
    `failed` gathers the lines that were found false, and `used` the definitions that were read.
    """

    specification: Specification
    given: Mapping[str, Value]
    settings: Mapping[str, str]
    grid: Grid = range(4)
    pinned: Mapping[str, Value] = field(default_factory=dict)
    waived: Collection[Line] = ()
    fuel: int = 40_000
    sampled: bool = False
    failed: dict[Line, None] = field(default_factory=dict)
    used: dict[Definition, Sequence[Line]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._env: Env = {CONTEXT: self}
        self._values: dict[str, Value] = {}
        self._under_way: set[str] = set()
        self._sets: dict[tuple[Node, str], Value] = {}
        self._truths: dict[tuple[str, tuple[Value, ...]], bool] = {}

    def spend(self, work: int) -> None:
        self.fuel -= work
        if self.fuel < 0:
            raise Unevaluable("the search for its values is too long")

    def definition(self, name: str) -> Definition:
        if name not in self.specification.named:
            raise Unevaluable(f"no page defines {name}")
        return self.specification.named[name]

    def lines(self, definition: Definition) -> Sequence[Line]:
        """Those that hold under these settings."""
        if definition not in self.used:
            self.used[definition] = [
                line
                for line in definition.lines
                if all(compiled(when)(self._env) for when in line.when) and line not in self.waived
            ]
        return self.used[definition]

    def value(self, name: str) -> Value:
        if name not in self._values:
            if name in self._under_way:
                raise Unevaluable(f"{name} is defined in terms of itself")
            self._under_way.add(name)
            try:
                self._values[name] = self._defined(name, self.definition(name))
            finally:
                self._under_way.remove(name)
        return self._values[name]

    def _defined(self, name: str, definition: Definition) -> Value:
        if definition.kind == "free":
            constants = definition.names[1:]
            return constants.index(name) if name in constants else frozenset(range(len(constants)))
        if definition.kind == "abbreviation":
            self.used[definition] = ()
            return compiled(definition.parts[0])(self._env)
        if definition.kind == "schema":
            return self._records(name, definition)
        if name in self.given:
            return self.given[name]
        found = (e for line in self.lines(definition) for e in self._equations(line, definition))
        if not (equations := [equation for equation in found if equation.name == name]):
            raise Unevaluable(f"{definition.place}: no equation that can be run gives {name}")
        decl = next(decl for decl in definition.parts if decl.text == name)
        within = compiled(decl.args[0])(self._env)
        if not any(equation.argument for equation in equations):
            return defined_value(equations, None, within, self._env)
        if not isinstance(within, Functions) or not all(e.argument for e in equations):
            raise Unevaluable(f"{definition.place}: {name} is not declared as a function")
        return DefinedFunction(lambda x: defined_value(equations, x, within.target, self._env))

    def _equations(self, line: Line, definition: Definition) -> Sequence[Value]:
        return equations_in(line.node, frozenset(definition.names).difference(self.given))

    def _records(self, name: str, definition: Definition) -> Value:
        decls = sorted(definition.signature, key=lambda decl: decl.text)
        order = [decls.index(decl) for decl in definition.signature]
        factors = [self.declared(decl, self._env) for decl in decls]
        return Product(factors, lambda record: self.holds(name, tuple([record[i] for i in order])))

    def declared(self, decl: Node, env: Env) -> Value:
        if (key := (decl.args[0], name := decl.text.removesuffix("′"))) in self._sets:
            return self._sets[key]
        within = compiled(decl.args[0])(env)
        if name in self.pinned and type(within) is Functions:
            within = Functions(within.source, frozenset([self.pinned[name]]), within.total)
        if not decl.args[0].free:
            self._sets[key] = within
        return within

    def _true(self, node: Node, env: Env) -> bool:
        try:
            return bool(compiled(node)(env))
        except Undefined:
            return False

    def holds(self, schema: str, values: tuple[Value, ...]) -> bool:
        found = self._truths.get((schema, values))
        if found is None:
            found = self._truths[schema, values] = self._holds(schema, values)
        return found

    def _holds(self, schema: str, values: tuple[Value, ...]) -> bool:
        definition = self.definition(schema)
        if definition.hidden:
            solver = Solver(self)
            return any(True for _ in solver.solve(solver.spelt_out(schema, values)))
        env = self._env | {d.text: v for d, v in zip(definition.signature, values, strict=True)}
        if not all(self._true(node, env) for node in demands(definition.parts)):
            return False
        false = (line for line in self.lines(definition) if not self._true(line.node, env))
        if line := next(false, None):
            self.failed[line] = None
        return line is None

    def solutions(
        self, text: Node | None, env: Env, *also: Node, every: bool = False
    ) -> Iterator[Env]:
        solver, goal = Solver(self), Goal(Node("true", (text or also[0]).place), env)
        inner, goals = solver.within(text, goal, also) if text else (env, [*map(goal.about, also)])
        names, seen = [decl.text for decl in text.declared] if text else [], set()
        for _ in solver.solve(goals, [inner[name] for name in names]):
            if (values := tuple([inner[name].whole() for name in names])) not in seen:
                seen.add(values)
                yield env | dict(zip(names, values, strict=True))
        if every and solver.sampled:
            raise Unsettled

    def completions(self, schema: str, given: Env) -> Iterator[Env]:
        """The values of a schema's variables that satisfy it and agree with those given."""
        solver, signature = Solver(self), self.definition(schema).signature
        sought = solver.unknowns((d for d in signature if d.text not in given), self._env | given)
        values = {decl.text: (given | sought)[decl.text] for decl in signature}
        for _ in solver.solve(solver.spelt_out(schema, values.values()), sought.values()):
            yield {name: known(value) for name, value in values.items()}

    def broken_axiom(self) -> Line | None:
        """A line of an unnamed box, or a declaration in one, that the given constants break."""
        for definition in self.specification.definitions:
            if definition.kind != "axiom":
                continue
            for decl in definition.parts:
                value = self.given.get(decl.text)
                if value is not None and value not in compiled(decl.args[0])(self._env):
                    return Line(decl)
            for line in definition.lines:
                if self._equations(line, definition) or line not in self.lines(definition):
                    continue
                for (
                    name
                ) in definition.names:  # a function that lacks its equation is the first fault
                    self.value(name)
                if not self._true(line.node, self._env):
                    return line
        return None
