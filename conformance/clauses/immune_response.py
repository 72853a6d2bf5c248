"""ImmuneResponse's postconditions, each of which concerns one agent."""

from collections.abc import Iterator
from functools import lru_cache

from conformance.clauses.finding import Finding, amount, listed
from conformance.clauses.transition import Transition
from sugarscape_ref.state import Agent, Bits


def infections(agent: Agent) -> list[Bits]:
    """The diseases to which the agent is not immune."""
    return sorted(disease for disease in agent.diseases if disease not in agent.immunity)


@lru_cache(maxsize=1 << 14)
def corrections(immunity: Bits, disease: Bits) -> dict[int, int]:
    """The bits that one response to the disease may flip, each with a window that flips it."""
    size, whole, pattern = len(disease), int(immunity or "0", 2), int(disease or "0", 2)
    last, mask = len(immunity) - size, (1 << size) - 1
    errors = [(whole >> (last - start) & mask) ^ pattern for start in range(last + 1)]
    least = min(map(int.bit_count, errors), default=0)
    return {
        start + size - wrong.bit_length(): start
        for start, wrong in enumerate(errors)
        if wrong and wrong.bit_count() == least
    }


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
        f"{disease}, taken first, flips bit {listed(sorted(bits), 'or')}"
        for disease in infections(old)
        if (bits := corrections(old.immunity, disease))
    ] or ["it has no disease to respond to"]
    return _finding("immunity", old, "\n".join(lines))


def exercised(t: Transition) -> set[str]:
    agents = t.before.agents.values()
    names = ["frame"] + ["recovery"] * any(agent.diseases for agent in agents)
    names += ["immunity", "fee"] * any(map(infections, agents))
    return {f"ImmuneResponse.{name}" for name in names}
