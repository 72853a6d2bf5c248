"""Asks whether undecided steps are the checker's limit, or could be the implementation's fault."""

from collections.abc import Sequence
from dataclasses import replace as updated

from conformance.checking.fitting import fitted
from conformance.checking.step import Judge
from conformance.clauses.transition import Log
from conformance.simulation import continued
from conformance.trials.trial import Reply

_WORLDS, _SEEDS, _SMALL = 8, 8, 6
# A legal reply is now and then the only one of its world that is hard to decide.
_TELLING = 3


def _hard_for_anyone(reply: Reply) -> bool:
    """Is the reference's step from the same state undecided too, when reported in the same way?"""
    assert reply.before
    judge, shown = Judge(fitted(reply.trial.dialect, reply.before)), reply.during[-1]
    stops = {snapshot.after for snapshot in reply.during}
    for seed in range(_SEEDS):
        _, *run = continued(reply.before.state, reply.trial.dialect, seed, 1, per_rule=True)
        during = [updated(s, missing=shown.missing, log=Log()) for s in run if s.after in stops]
        if judge.step(reply.before, during).verdict == "undecided":
            return True
    return False


def suspicious(replies: Sequence[Reply]) -> bool:
    """Are several steps undecided in small worlds where the reference's steps are all decided?"""
    open_ = [r for r in replies if r.during and r.outcome.verdict == "undecided"]
    small = sorted((r for r in open_ if r.outcome.agents <= _SMALL), key=lambda reply: reply.size)
    if len(small) < _TELLING:
        return False
    odd = sum(not _hard_for_anyone(reply) for reply in small[:_WORLDS])
    return odd >= max(_TELLING, len(small[:_WORLDS]) * 3 // 4)
