from itertools import count

import pytest

from conformance import load_dialect
from conformance.adapters import ReferenceAdapter, in_process
from conformance.adapters.smoke import diagnose, exit_status
from tests.kit.adapters import Idle

SMALL = load_dialect("book", ["max_vision=3"])


class Loader(ReferenceAdapter):
    start = None


class Forgetful(Loader):
    def step(self):
        states = super().step()
        for agent in states[-1]["agents"]:
            del agent["age"]
        return states


class Hoarder(Loader):
    former = ()

    def load(self, header, state, seed):
        kept = [agent | {"x": 0, "y": 0} for agent in self.former[:1]]
        self.former = state["agents"]
        super().load(header, state | {"agents": state["agents"] + kept}, seed)


class Renumbering(Loader):
    def load(self, header, state, seed):
        agents = [agent | {"id": f"agent-{agent['id']}"} for agent in state["agents"]]
        super().load(header, state | {"agents": agents}, seed)


class Unseeded(Loader):
    seeds = count()

    def load(self, header, state, seed):
        super().load(header, state, next(self.seeds))


class Boastful(Loader):
    def step(self):
        return super().step()[-1]


class Timeless(Loader):
    def load(self, header, state, seed):
        super().load(header, state | {"step": 0}, seed)


class Misspelt(Loader):
    def describe(self):
        return super().describe() | {"snapshot": True}


class Choosy(Loader):
    def load(self, header, state, seed):
        return {"unsupported": "only on Sundays"}


class Watched(ReferenceAdapter):
    load = None


@pytest.mark.parametrize(
    ("adapter", "status", "said"),
    [
        (Loader(), 0, "took two steps"),
        (Watched(), 0, "it started 400 agents"),
        (Misspelt(), 0, "did you mean snapshots"),
        (Loader(load_dialect("book", ["depletion=false"])), 0, "it departs from book"),
        (Idle(), 1, "does step run the model?"),
        (Forgetful(), 1, "its reply lacks age"),
        (Hoarder(), 1, "load must forget the earlier world"),
        (Renumbering(), 1, "are their ids kept?"),
        (Unseeded(), 1, "one seed gave two different steps"),
        (Boastful(), 1, "sent no state within a step"),
        (Timeless(), 1, '"step": 1, not 8'),
        (Choosy(), 3, "only on Sundays"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_smoke_names_the_mistake(adapter, status, said):
    diagnoses = list(diagnose(in_process(adapter, timeout=None), SMALL))
    assert exit_status(diagnoses) == status
    assert any(said in diagnosis.message for diagnosis in diagnoses)
