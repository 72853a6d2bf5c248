"""Shrinks a failing trial, for an implementation whose random choices we cannot control.

A smaller world is kept only once it has been seen to fail, so the result is always a real reply.
One that passes may have been lucky, so it is tried again: the rarer the failure, the more often.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace as updated
from functools import partial
from itertools import islice
from math import ceil

from msgspec.structs import replace

from conformance.adapters import Session
from conformance.trials.dice import TUNINGS
from conformance.trials.layout import Layout
from conformance.trials.plan import derived, resized
from conformance.trials.scope import World
from conformance.trials.smaller import DETAIL, STRUCTURE, Edit, lower
from conformance.trials.trial import Reply, Trial, attempt
from sugarscape_ref import Agent
from sugarscape_ref.constraints import broken_constraints

Shows = Callable[[Reply], bool]
Pass = Callable[[Reply], Iterator[Trial]]

# Work is counted in steps of a tiny world, never in seconds, so that a seed fixes the result.
BUDGET = 1500
_HANG, _SEARCH, _AGENTS_A_UNIT = 400, 15, 8
_SAMPLES, _MOST_TRIES = 6, 16
_PLAIN = {"sugar_growth": 1, "production": 1, "consumption": 1, "pollution_rate": 1, "duration": 1}


def _loading(trial: Trial, world: World, steps: int) -> Iterator[Trial]:
    if trial.scope.admits(world):
        yield updated(trial, state=world.state, dialect=world.dialect, steps=steps)


def _last_step_alone(reply: Reply) -> Iterator[Trial]:
    trial = reply.trial
    if reply.before and trial.steps and (trial.state is None or trial.steps > 1):
        yield from _loading(
            trial, trial.scope.world(reply.before.state, trial.dialect.constants), 1
        )


def _smaller_start(reply: Reply) -> Iterator[Trial]:
    trial, constants = reply.trial, reply.trial.dialect.constants
    side, population = max(constants.width, constants.height), constants.initial_population_size
    sizes = [(2, 1), (2, 2), (3, 2)][: (population > 1) + 2 * (population > 2)]
    sizes += [(side, int(less)) for less in lower(population, 1)]
    sizes += [(int(less), population) for less in lower(side, 2)]
    for side, population in sizes if trial.state is None else ():
        dialect = resized(trial.scope, side, population, min(constants.max_vision, side - 1))
        new = dialect.constants
        no_larger = new.width * new.height <= constants.width * constants.height
        if no_larger and not broken_constraints(new):
            yield updated(trial, dialect=dialect)


def _edited(edit: Edit, reply: Reply) -> Iterator[Trial]:
    trial = reply.trial
    for layout in edit(Layout.of(trial.state)) if trial.state else ():
        world = trial.scope.world(layout.state(), trial.dialect.constants)
        yield from _loading(trial, world, trial.steps)


def _dead(reply: Reply) -> list[Agent]:
    agents = reply.before.state.agents if reply.before and reply.during else {}
    return [agents[a] for a in sorted(agents) if a not in reply.during[-1].state.agents]


def _reprieved(reply: Reply) -> Iterator[Trial]:
    """The same world, with an agent that died in it made young and fed."""
    trial = reply.trial
    for agent in _dead(reply) if trial.steps == 1 and trial.state else ():
        assert trial.state
        fed = replace(agent, age=0).gains(agent.metabolism, agent.spice_metabolism)
        world = trial.scope.world(trial.state.with_agents([fed]), trial.dialect.constants)
        yield from _loading(trial, world, 1)


def _plainer_constants(reply: Reply) -> Iterator[Trial]:
    trial, constants = reply.trial, reply.trial.dialect.constants
    if (state := trial.state) is None:
        return
    if constants.max_age is not None and trial.scope.dialect.constants.max_age is None:
        immortal = state.with_agents(replace(a, max_age=None) for a in state.agents.values())
        world = trial.scope.world(immortal, replace(constants, min_age=None, max_age=None))
        yield from _loading(trial, world, trial.steps)
    for name, value in _PLAIN.items():
        is_read = trial.scope.has(*TUNINGS[name][0])
        if is_read and trial.scope.free(name) and getattr(constants, name) != value:
            world = trial.scope.world(state, replace(constants, **{name: value}))
            yield from _loading(trial, world, trial.steps)


_BOLD: tuple[Pass, ...] = (
    _last_step_alone,
    _smaller_start,
    *(partial(_edited, e) for e in STRUCTURE),
)
_FINE: tuple[Pass, ...] = (_plainer_constants, *(partial(_edited, edit) for edit in DETAIL))


class _Shrinker:
    def __init__(self, session: Session, first: Reply, shows: Shows, budget: int) -> None:
        self.session, self.best, self.shows, self.left = session, first, shows, budget
        self.tried: set[object] = {self._key(first.trial)}
        self.tries = 1

    @staticmethod
    def _key(trial: Trial) -> object:
        return trial.state, trial.dialect.constants, trial.steps

    def _run(self, trial: Trial, number: int) -> Reply | None:
        """Try 0 keeps the seed that failed last, which often serves for a world much like it."""
        seed = derived(trial.seed, number) if number else trial.seed
        replies = attempt(self.session, updated(trial, seed=seed, weighed=False))
        for reply in replies:
            hung = reply.breakdown is not None and reply.breakdown.kind == "hang"
            self.left -= _HANG if hung else 1 + reply.outcome.agents // _AGENTS_A_UNIT
            self.left -= _SEARCH * reply.was_costly
        return next(filter(self.shows, replies), None)

    def gauge(self) -> None:
        """Enough tries that a failure as rare as this one is seldom missed."""
        if self.best.breakdown and self.best.breakdown.kind == "hang":
            return
        numbers = (n for n in range(1, _SAMPLES + 1) if self.left > 0)
        seen = sum(self._run(self.best.trial, number) is not None for number in numbers)
        self.tries = 1 if seen == _SAMPLES else min(ceil(2 * _SAMPLES / (seen + 0.5)), _MOST_TRIES)

    def _accepts(self, trial: Trial, tries: int, is_progress: Shows) -> bool:
        if self._key(trial) in self.tried:
            return False
        self.tried.add(self._key(trial))
        for number in range(tries):
            reply = self._run(trial, number) if self.left > 0 else None
            if reply and is_progress(reply):
                self.best = reply
                return True
        return False

    def exhaust(self, candidates: Pass, tries: int, deaths: int | None = None) -> None:
        """After a success, go on from the same place in the list for the smaller world.

        `deaths` limits how many more agents may die, since the dead leave little to be seen.
        """

        def is_progress(reply: Reply) -> bool:
            return deaths is None or len(_dead(reply)) <= len(_dead(self.best)) + deaths

        at = 0
        while self.left > 0:
            for trial in islice(candidates(self.best), at, None):
                if self.left <= 0 or self._accepts(trial, tries, is_progress):
                    break
                at += 1
            else:
                return

    def lap(self) -> bool:
        start = self.best
        self.gauge()
        while self.left > 0:
            former = self.best
            for candidates in _BOLD:
                starts = candidates is _smaller_start  # a start is chance from end to end
                self.exhaust(candidates, 2 * _MOST_TRIES if starts else max(3, 2 * self.tries))
            if self.best is former:
                break
        if self.best is not start:
            self.gauge()
        self.exhaust(_reprieved, self.tries, deaths=-1)
        for candidates in _FINE:
            self.exhaust(candidates, self.tries, deaths=0)
        return self.best is not start


def shrunk(session: Session, first: Reply, shows: Shows, budget: int = BUDGET) -> Reply:
    """The smallest reply found of which `shows` is true, as it must be of `first`."""
    shrinker = _Shrinker(session, first, shows, budget)
    while shrinker.left > 0 and shrinker.lap():
        pass
    return shrinker.best
