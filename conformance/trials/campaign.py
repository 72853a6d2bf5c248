"""Runs all the trials of one implementation."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from dataclasses import replace as updated
from functools import partial
from itertools import chain
from math import ceil, isfinite

from conformance.adapters import Adapter, Declaration, Defect, Session, Target, in_process
from conformance.checking.result import Result
from conformance.errors import InputError
from conformance.files.reading import AnyPath
from conformance.parallel import Workers
from conformance.settings import Settings, load_dialect
from conformance.trials.failure import Failure
from conformance.trials.generation import require_testable
from conformance.trials.plan import planned, with_optional_rules
from conformance.trials.scope import Scope
from conformance.trials.triage import distinct_failures, in_reading_order
from conformance.trials.trial import Reply, Trial, attempt
from conformance.trials.verdict import gaps, result_of
from sugarscape_ref import Dialect

AnyAdapter = Target | str | Sequence[str] | Adapter | type[Adapter]

# A hang costs a whole timeout, and these other breakdowns a restart, so the trials stop early.
_PATIENCE = 24
_COSTS = {"hang": 12, "noise": 1, "nonsense": 1}
_PROCESS_ENDED = ("it exited", "it was ended", "it closed")
_CLUSTER_SHARES, _MOST_COSTLY = 16, 20


@dataclass(frozen=True)
class Report:
    """`result` is what `--json` writes. `optional` names the further rules that were tried,
    `avoided` the known defects that the trials kept clear of, and `unchecked` says of each clause
    that was neither exercised nor violated why that is.
    """

    result: Result
    failures: list[Failure]
    dialect: Dialect
    declaration: Declaration
    trials: int
    optional: list[str]
    avoided: list[Defect]
    unchecked: dict[str, str]


def as_target(adapter: AnyAdapter) -> Target | Adapter:
    if isinstance(adapter, str):
        return Target(adapter)
    if isinstance(adapter, Sequence):
        return Target(None, tuple(map(str, adapter)))
    return adapter() if isinstance(adapter, type) else adapter


def opened(target: Target | Adapter) -> Session:
    return target.open() if isinstance(target, Target) else in_process(target)


def scopes_for(
    declared: Declaration, dialect: Dialect | AnyPath | None, settings: Settings, optional: bool
) -> list[Scope]:
    """The dialect that was asked for, then the same with the optional rules."""
    settings = settings if isinstance(settings, Mapping | str) else list(settings)
    chosen = declared.fitted(load_dialect(dialect or declared.own_dialect(), settings))
    require_testable(chosen)
    wider = with_optional_rules(chosen, declared) if optional else []
    if declared.times_itself(dialect, settings):
        chosen, *wider = map(declared.in_own_order, (chosen, *wider))
    return [Scope(each, declared) for each in (chosen, *wider)]


def _while_patient(attempts: Iterable[list[Reply]]) -> Iterator[list[Reply]]:
    left = _PATIENCE
    for replies in attempts:
        yield replies
        for failure in (reply.breakdown for reply in replies if reply.breakdown):
            left -= _COSTS.get(failure.kind, int(failure.cause.startswith(_PROCESS_ENDED)))
        if left <= 0:
            return


class _Stamina:
    """Gives up on a set of rules once many of its trials are undecided or fail obscurely."""

    def __init__(self) -> None:
        self._made, self._costly = Counter[int](), Counter[int]()

    def lasts(self, trial: Trial) -> bool:
        made, costly = self._made[id(trial.scope)], self._costly[id(trial.scope)]
        return costly < max(_MOST_COSTLY, made / 5)

    def spend(self, trial: Trial, replies: list[Reply]) -> list[Reply]:
        self._made[id(trial.scope)] += 1
        self._costly[id(trial.scope)] += any(reply.was_costly for reply in replies)
        return replies


def _share(target: Target, trials: list[Trial]) -> list[list[Reply]]:
    """A worker stops no earlier than one job would have, so every --jobs sees the same replies."""
    with target.open() as session:
        return list(_while_patient(attempt(session, trial) for trial in trials))


def _spread(
    target: Target, trials: list[Trial], workers: Workers
) -> Iterator[tuple[Trial, list[Reply]]]:
    count = _CLUSTER_SHARES if workers.scheduler else workers.jobs or os.cpu_count() or 1
    size = max(ceil(len(trials) / count), 1)
    shares = (trials[at : at + size] for at in range(0, len(trials), size))
    done = chain.from_iterable(workers.map(partial(_share, target), shares))
    for trial, replies in zip(trials, done, strict=False):
        for reply in replies:  # scopes are told apart by identity, which pickling loses
            reply.trial = updated(reply.trial, scope=trial.scope)
        yield trial, replies


def _attempts(
    target: Target | Adapter, session: Session, trials: Iterator[Trial], workers: Workers
) -> Iterator[list[Reply]]:
    stamina = _Stamina()
    if isinstance(target, Target) and not workers.alone:
        done = _spread(target, list(trials), workers)
        return (stamina.spend(trial, replies) for trial, replies in done if stamina.lasts(trial))
    return (
        stamina.spend(trial, attempt(session, trial)) for trial in trials if stamina.lasts(trial)
    )


def run_trials(
    adapter: AnyAdapter,
    dialect: Dialect | AnyPath | None = None,
    *,
    settings: Settings = (),
    seed: int = 0,
    effort: float = 1,
    optional_rules: bool = True,
    fail_fast: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    on_progress: Callable[[str], object] = lambda stage: None,
) -> Report:
    """Test an implementation against a dialect, by default the one that its adapter claims.

    `adapter` is a name such as "mesa" or "file.py:Class", a command as a list, a Target, or a
    Python adapter or its class. `on_progress` is called with "trial" or "failure" as each is done.
    """
    if not (isfinite(effort) and 0 < effort <= 1000):
        raise InputError("the effort must be above 0, and at most 1000")
    target, workers = as_target(adapter), Workers(jobs, scheduler)
    if not (workers.alone or isinstance(target, Target)):
        raise InputError("other processes cannot share an object: name it as module:Class")
    with opened(target) as session:
        declared = session.declaration
        scopes = scopes_for(declared, dialect, settings, optional_rules)
        attempts = _attempts(target, session, planned(scopes, seed, effort), workers)
        replies, count, failures = list[Reply](), 0, list[Failure]()
        for made in _while_patient(attempts):
            replies += made
            count += 1
            on_progress("trial")
            if fail_fast and any(reply.outcome.findings for reply in made):
                break
        for failure in distinct_failures(session, replies, explain=not fail_fast):
            failures.append(failure)
            on_progress("failure")
    failures = in_reading_order(failures)
    source = str(target) if isinstance(target, Target) else type(target).__name__
    result, base = result_of(scopes, replies, failures, source), scopes[0]
    rules = (rule for scope in scopes for rule in scope.dialect.rules if not base.has(rule))
    spice = any(scope.dialect.spice != base.dialect.spice for scope in scopes)
    reasons = gaps(scopes, replies).items()
    return Report(
        result,
        failures,
        base.dialect,
        declared,
        count,
        optional=[*dict.fromkeys(rules), *["spice"] * spice],
        avoided=list(declared.known_defects) if base.avoids_defects else [],
        unchecked={clause: why for clause, (gap, why) in reasons if result.coverage[clause] == gap},
    )
