import json
import pickle
from operator import delitem, ior, setitem

import pytest

from conformance import check, check_states, read_trace, run, write_trace
from conformance.traces.listing import Listing
from sugarscape_ref.persistent import Map

SMALL = ["size=10", "population=40"]
ENTRIES = {3: "c", 1: "a", 2: "b"}


@pytest.mark.parametrize(
    "change",
    [
        lambda entries: entries,
        lambda entries: entries.set(4, "d"),
        lambda entries: entries.delete(1),
        lambda entries: entries.update({1: "z"}),
        lambda entries: entries.update({1: "z", 2: "y", 5: "x"}),
    ],
)
def test_a_listing_changes_as_a_persistent_map_does_and_stays_as_it_was(change):
    listing = Listing(ENTRIES)
    ours, theirs = change(listing), change(Map(ENTRIES))
    assert (ours == theirs, theirs == ours, ours != theirs) == (True, True, False)
    assert hash(ours) == hash(theirs)
    assert ours != theirs.set(9, "i")
    assert list(listing.items()) == list(ENTRIES.items())
    assert pickle.loads(pickle.dumps(ours)) == theirs


@pytest.mark.parametrize(
    ("change", "arguments"),
    [
        (setitem, (1, "z")),
        (delitem, (1,)),
        (ior, ({4: "d"},)),
        (Listing.pop, (1,)),
        (Listing.popitem, ()),
        (Listing.clear, ()),
        (Listing.setdefault, (4, "d")),
    ],
)
def test_a_listing_cannot_be_changed_in_place(change, arguments):
    with pytest.raises(TypeError):
        change(Listing(ENTRIES), *arguments)


def test_agents_are_listed_row_by_row_whatever_the_order_in_the_file(tmp_path):
    snapshots, path = list(run("mesa", steps=1, settings=SMALL)), tmp_path / "run.jsonl"
    assert len(snapshots[0].state.occupants) < 40
    write_trace(path, snapshots)
    header, *states = map(json.loads, path.read_text().splitlines())
    backwards = [{**state, "agents": state["agents"][::-1]} for state in states]
    path.write_text("\n".join(map(json.dumps, [header, *backwards])))
    for read, made in zip(read_trace(path), snapshots, strict=True):
        places = [(a.position[1], a.position[0], a.id) for a in read.state.agents.values()]
        assert places == sorted(places)
        assert read.state.occupants == made.state.occupants


@pytest.mark.parametrize("judged_as", ["book", "spec"])
@pytest.mark.parametrize(
    "rules", ["Inheritance,AgentMating,MakeLoans,Trade", "Combat,Culture,Transmission,Replacement"]
)
def test_a_file_is_judged_as_the_states_that_it_was_written_from(tmp_path, judged_as, rules):
    settings = [*SMALL, f"rules+={rules}"]
    snapshots = list(run("book", steps=3, settings=settings, per_rule=True))
    write_trace(tmp_path / "run.jsonl", snapshots)
    options = {"settings": settings} | ({"budget": 100} if judged_as == "spec" else {})
    read = check(tmp_path / "run.jsonl", judged_as, fairness=False, **options)
    held = check_states(snapshots, judged_as, **options)
    assert (read.steps, read.coverage) == (held.steps, held.coverage)
    assert read.verdict == ("conforms" if judged_as == "book" else "violates")
