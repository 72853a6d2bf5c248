"""A growing set of demands, put to z3 as difference logic.

We talk to z3 in SMT-LIB text, which is many times quicker than building terms through its Python
classes. Work is metered in z3's resource units, not in seconds, so verdicts do not depend on the
machine.
"""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence

import z3

from conformance.clauses.movement.formula import Demand, Event, Formula, Unknown
from conformance.witness.movement.greedy import OverBudget

_RESOURCES_PER_UNIT = 50_000


class Session:
    def __init__(self, domains: Mapping[Unknown, Sequence[Hashable]]) -> None:
        if z3.get_version() >= (4, 15):
            z3.set_param("ctrl_c", False)  # or z3 would swallow Ctrl-C, and answer "unknown"
        self._domains, self._context = domains, z3.Context()
        self._say("(set-option :produce-unsat-cores true)(set-logic ALL)(push)")
        self.restart(0)

    def restart(self, budget: int) -> None:
        """Forget every demand, and allow `budget` units of work on the next ones."""
        self._say("(pop)(push)")
        self.demands: dict[Demand, str] = {}
        self._events: dict[Event, str] = {}
        self._unknowns: dict[Unknown, str] = {}
        self._text: list[str] = []
        self._left, self._used = budget * _RESOURCES_PER_UNIT, self._meter()

    def _say(self, text: str) -> str:
        return str(z3.Z3_eval_smtlib2_string(self._context.ref(), text))

    def _meter(self) -> int:
        return int(re.findall(r"\d+", self._say("(get-info :rlimit)"))[0])

    def _event(self, event: Event) -> str:
        if event not in self._events:
            self._events[event] = name = f"t{len(self._events)}"
            self._text.append(f"(declare-const {name} Real)")
        return self._events[event]

    def _takes(self, unknown: Unknown, value: Hashable) -> str:
        domain = self._domains[unknown]
        if unknown not in self._unknowns:
            self._unknowns[unknown] = name = f"u{len(self._unknowns)}"
            flags = [f"{name}_{index}" for index in range(len(domain))]
            self._text += [f"(declare-const {flag} Bool)" for flag in flags]
            joined = " ".join(flags)
            self._text.append(f"(assert (or {joined}))(assert ((_ at-most 1) {joined}))")
        return f"{self._unknowns[unknown]}_{domain.index(value)}" if value in domain else "false"

    def _term(self, formula: Formula) -> str:
        if isinstance(formula, bool):
            return str(formula).lower()
        symbol = formula[0]
        if symbol == "<":
            return f"(< {self._event(formula[1])} {self._event(formula[2])})"
        if symbol in "=≠":
            flag = self._takes(formula[1], formula[2])
            return flag if symbol == "=" else f"(not {flag})"
        return f"({'and' if symbol == '&' else 'or'} {' '.join(map(self._term, formula[1]))})"

    def add(self, demands: Iterable[Demand]) -> None:
        for demand in demands:
            if demand not in self.demands:
                self.demands[demand] = name = f"d{len(self.demands)}"
                guard = self._takes(*demand.guard) if demand.guard else "true"
                term = self._term(demand.formula)
                self._text.append(
                    f"(declare-const {name} Bool)(assert (=> (and {name} {guard}) {term}))"
                )

    def _core(self, assumed: Iterable[str]) -> set[str] | None:
        """None when the assumptions can all hold, else some of them that cannot."""
        if self._left <= 0:
            raise OverBudget
        self._text.append(f"(set-option :reproducible-resource-limit {min(self._left, 2**31)})")
        answer = self._say("".join(self._text) + f"(check-sat-assuming ({' '.join(assumed)}))")
        self._text, used = [], self._meter()
        self._left -= max(used - self._used, _RESOURCES_PER_UNIT // 5)
        self._used = used
        if answer.strip() not in ("sat", "unsat"):
            raise OverBudget
        return (
            None
            if answer.strip() == "sat"
            else set(re.findall(r"\w+", self._say("(get-unsat-core)")))
        )

    def conflict(self, preferred: Mapping[Unknown, Hashable]) -> list[Demand]:
        """Demands that cannot hold together, or none, when `model` gives a way to meet them all.

        The model departs from the preferred values only where it has to.
        """
        wishes = [self._takes(unknown, preferred[unknown]) for unknown in self._unknowns]
        while (core := self._core([*self.demands.values(), *wishes])) is not None:
            if core.isdisjoint(wishes):
                return self._minimal([d for d, name in self.demands.items() if name in core])
            wishes = [wish for wish in wishes if wish not in core]
        return []

    def _minimal(self, core: list[Demand]) -> list[Demand]:
        try:
            for spare in list(core):
                if spare in core:
                    smaller = self._core(self.demands[d] for d in core if d is not spare)
                    if smaller is not None:
                        core = [d for d in core if self.demands[d] in smaller]
        except OverBudget:
            pass  # the conflict is proved already, and merely longer than it need be
        return core

    def model(self) -> tuple[dict[Unknown, Hashable], dict[Event, float]]:
        """The value of each unknown, and the time of each event."""
        flags = {
            f"{name}_{index}": (unknown, value)
            for unknown, name in self._unknowns.items()
            for index, value in enumerate(self._domains[unknown])
        }
        names = [*flags, *self._events.values()]
        text = self._say(f"(get-value ({' '.join(names)}))") if names else ""
        values = dict(flags[flag] for flag in re.findall(r"\((u\w+)\s+true\)", text))
        times = {}
        for name, term in re.findall(r"(t\d+)\s([^tu]*)", text):
            top, bottom, *_ = [*map(float, re.findall(r"[\d.]+", term)), 1.0]
            times[name] = -top / bottom if "-" in term else top / bottom
        return values, {event: times[name] for event, name in self._events.items()}
