"""ImmuneResponse's postconditions, each of which concerns one agent."""

from collections.abc import Iterator

from conformance.clauses.finding import Finding, amount, listed
from conformance.clauses.social.training import responses, training
from conformance.clauses.transition import Transition
from sugarscape_ref.state import Agent, Bits

# How many immune strings are tried for one agent: at first, and then for each unit of the budget.
_FEW_TRAININGS, _MORE_TRAININGS = 300, 50


def most_trainings(t: Transition) -> int:
    """A long search pays only where it is sure which diseases the agent had."""
    return _FEW_TRAININGS + _MORE_TRAININGS * t.budget * (set(t.rules) == {"ImmuneResponse"})


def infections(agent: Agent) -> list[Bits]:
    """The diseases to which the agent is not immune."""
    return sorted(disease for disease in agent.diseases if disease not in agent.immunity)


def _first_flips(immunity: Bits, disease: Bits) -> list[int]:
    """The bits that one response to the disease may flip."""
    whole, size = int(immunity or "0", 2), len(immunity)
    return sorted(size - (whole ^ new).bit_length() for new in responses(whole, size, disease))


def _finding(name: str, agent: Agent, text: str) -> Finding:
    message = f"agent {agent.id} {text}"
    return Finding(f"ImmuneResponse.{name}", message, (agent.id,), (agent.position,))


def bookkeeping_findings(old: Agent, new: Agent, t: Transition) -> Iterator[Finding]:
    """The fee, and the diseases that remain."""
    fee = len(infections(old))
    if not t.close(old.sugar - fee, new.sugar):
        paid = f"went from sugar {amount(old.sugar)} to {amount(new.sugar)}"
        yield _finding("fee", old, f"{paid}, but was not immune to {fee} of its diseases")
    cured = {d for d in old.diseases if t.dialect.recovery and d in new.immunity}
    if gained := sorted(new.diseases - old.diseases):
        yield _finding("frame", old, f"caught {listed(gained)} in ImmuneResponse")
    if lost := sorted(old.diseases - new.diseases - cured):
        why = "without being immune" if t.dialect.recovery else "but diseases are carried for life"
        yield _finding("recovery", old, f"lost {listed(lost)}, {why}")
    if kept := sorted(new.diseases & cured):
        yield _finding("recovery", old, f"still has {listed(kept)}, although it is immune")


def untrained(old: Agent, new: Agent) -> Finding:
    """The finding for an immunity that no order of diseases and no choice of windows gives."""
    pairs = enumerate(zip(old.immunity, new.immunity, strict=False))
    flipped = [at for at, (was, now) in pairs if was != now]
    change = f"flipped immune bit{'s' * (len(flipped) > 1)} {listed(flipped)}" if flipped else ""
    if len(old.immunity) != len(new.immunity):
        change = f"went from {len(old.immunity)} immune bits to {len(new.immunity)}"
    lines = [
        f"{change or 'flipped no immune bit'}, which no response to its diseases does",
        f"its immunity was {old.immunity} (bits count from 0)",
    ]
    lines += [
        f"{disease}, taken first, flips bit {listed(bits, 'or')}"
        for disease in infections(old)
        if (bits := _first_flips(old.immunity, disease))
    ] or ["it has no disease to respond to"]
    return _finding("immunity", old, "\n".join(lines))


def response_findings(t: Transition) -> list[Finding]:
    findings: list[Finding] = []
    for agent in t.before.population:
        old, new = t.before.agents[agent], t.after.agents[agent]
        findings += bookkeeping_findings(old, new, t)
        diseases = tuple(sorted(old.diseases)) if infections(old) else ()
        most = _FEW_TRAININGS if findings else most_trainings(t)
        if len(old.immunity) != len(new.immunity) or (
            training(old.immunity, diseases, new.immunity, most).refuted
        ):
            findings.append(untrained(old, new))
    return findings
