"""Replacement: each death brings in a random new agent, which does not act in that step."""

from collections.abc import Iterator

from sugarscape_ref.choices import Choices, Impossible, Question
from sugarscape_ref.dialect import Dialect
from sugarscape_ref.rules.initial import random_agent
from sugarscape_ref.state import AgentId, Position, Sugarscape, positions


def fresh_id(state: Sugarscape, question: Question, choices: Choices) -> AgentId:
    """Any identifier that is not in use. Which one makes no difference to the outcome."""
    return choices.such_that(
        question,
        lambda new: new not in state.agents,
        lambda: [state.next_id],
        lambda _: state.next_id,
    )


def vacant_location(state: Sugarscape, question: Question, choices: Choices) -> Position:
    lattice = positions(state.width, state.height)

    def vacant(location: Position) -> bool:
        return location in state.max_sugar and location not in state.occupants

    def vacancies() -> Iterator[Position]:
        return filter(vacant, lattice)

    def draw(source: Choices) -> Position:
        # Trying at random is as fair as listing the vacancies, and far quicker unless crowded.
        tries = (source.pick((*question, attempt), lattice) for attempt in range(200))
        if found := next(filter(vacant, tries), None):
            return found
        if listed := list(vacancies()):
            return source.pick(question, listed)
        raise Impossible(question)

    return choices.such_that(question, vacant, vacancies, draw)


def add_newcomer(
    state: Sugarscape, label: Question, dialect: Dialect, choices: Choices
) -> Sugarscape:
    new = fresh_id(state, (*label, "id"), choices)
    position = vacant_location(state, (*label, "position"), choices)
    return state.with_placed(random_agent(new, position, dialect, choices, label))


def replacement(state: Sugarscape, size: int, dialect: Dialect, choices: Choices) -> Sugarscape:
    """Replacement: newcomers arrive until the population is back to `size`."""
    for number in range(size - len(state.agents)):
        state = add_newcomer(state, ("Replacement", number), dialect, choices)
    return state


def replace_at_once(
    state: Sugarscape, dead: AgentId, dialect: Dialect, choices: Choices
) -> Sugarscape:
    """Death and Replacement in the dying agent's turn. A full lattice frees its cell first."""
    label = ("Replacement", "of", dead)
    if dialect.replacement == "cell-held" and len(state.agents) < state.width * state.height:
        return add_newcomer(state, label, dialect, choices).without(dead)
    return add_newcomer(state.without(dead), label, dialect, choices)
