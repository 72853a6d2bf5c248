"""One whole step as it was observed: who stayed alive, who left and who arrived."""

from dataclasses import dataclass
from functools import cached_property

from sugarscape_ref.state import Agent, Sugarscape


def _is_namesake(old: Agent, new: Agent) -> bool:
    """Many programs hand a dead agent's id to its replacement."""
    traits = (old.vision, old.metabolism, old.max_age) != (new.vision, new.metabolism, new.max_age)
    return new.age < old.age or (traits and new.age <= min(old.age, 1))


@dataclass(frozen=True, eq=False)
class Step:
    """`missing` names the fields that either state lacks."""

    before: Sugarscape
    after: Sugarscape
    missing: frozenset[str]

    @cached_property
    def survivors(self) -> list[tuple[Agent, Agent]]:
        """Each agent that lived through the step, as it was before and after."""
        pairs = ((old, self.after.agents.get(old.id)) for old in self.before.agents.values())
        return [(old, new) for old, new in pairs if new and not _is_namesake(old, new)]

    @cached_property
    def departed(self) -> list[Agent]:
        alive = {old.id for old, _ in self.survivors}
        return [agent for agent in self.before.agents.values() if agent.id not in alive]

    @cached_property
    def arrived(self) -> list[Agent]:
        alive = {old.id for old, _ in self.survivors}
        return [agent for agent in self.after.agents.values() if agent.id not in alive]
