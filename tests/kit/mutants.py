"""Small changes to the Z that keep it well-typed, and what `prove` makes of one."""

from collections import Counter
from copy import copy
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain, islice, zip_longest
from pathlib import Path

from conformance.agreement.comparing import compared, evaluated, first_disagreement
from conformance.agreement.encoding import Encoding
from conformance.agreement.topics import TOPICS
from conformance.agreement.worlds import cases
from conformance.proofs.preservation import OPERATIONS, preservation
from conformance.z.boxes import Line
from conformance.z.specification import Definition, our_specification
from conformance.z.syntax import Node
from conformance.z.types import NUMBER, TRUTH, solved

_SWAPS = (
    "< ≤, < >, ≤ <, ≤ ≥, > ≥, > <, ≥ >, ≥ ≤, = ≠, ≠ =, ∈ ∉, ∉ ∈, ⊆ ⊂, + −, − +, ∗ +, / ∗, ^ ∗, "
    "div mod, mod div, min max, max min, ∧ ∨, ∨ ∧, ⇒ ∧, ⇔ ⇒, ∀ ∃, ∃ ∀, ∪ ∩, ∩ ∪, ∖ ∪, "
    "◁ ⩤, ⩤ ◁, ▷ ⩥, ⊎ ⩁, ⩁ ⊎, head last, last head"
)
SWAPS = [tuple(pair.split()) for pair in _SWAPS.split(", ")]
KINDS = ("an operator", "a constant", "a prime", "a dropped conjunct")
MOST_WORLDS = 600


@dataclass(frozen=True)
class Mutant:
    """`line` is None where the definition is an abbreviation, which has only a value."""

    name: str
    kind: str
    place: object
    definition: Definition
    line: Line | None
    tree: Node

    def specification(self):
        old, mutated = self.definition, copy(our_specification())
        lines = [replace(line, node=self.tree) if line is self.line else line for line in old.lines]
        new = replace(old, lines=tuple(lines), parts=old.parts if self.line else (self.tree,))
        mutated.definitions = [new if d is old else d for d in mutated.definitions]
        mutated.named = mutated.named | dict.fromkeys(old.names, new)
        return mutated


def _other_time(name):
    return name[:-1] if name.endswith("′") else f"{name}′"


def _changes(node, variables):
    """The kind, the wording and the result of each change to the root of a tree."""
    listed = node.op == "∧" and node.text == "chain"
    for old, new in SWAPS:
        if node.op == old and not listed:
            yield KINDS[0], f"{old} to {new}", replace(node, op=new)
    if node.op == "number":
        yield KINDS[1], f"{node.text} plus 1", replace(node, text=f"{float(node.text) + 1:.2f}")
    if node.op == "global" and solved(node.type) is NUMBER:
        one = Node("number", node.place, text="1", type=NUMBER)
        yield KINDS[1], f"{node.text} plus 1", Node("+", node.place, (node, one), type=NUMBER)
    if node.op == "name" and {node.text, _other_time(node.text)} <= variables:
        other = _other_time(node.text)
        yield KINDS[2], f"{node.text} to {other}", replace(node, text=other)
    if node.text.startswith("θ") and {_other_time(name) for name in node.free} <= variables:
        names = (field.args[0] for field in node.args)
        other = (replace(name, text=_other_time(name.text)) for name in names)
        fields = (replace(f, args=(name,)) for f, name in zip(node.args, other, strict=True))
        wording = f"{node.text} to {_other_time(node.text)}"
        yield KINDS[2], wording, replace(node, args=tuple(fields))
    for at, arg in enumerate(node.args if node.op == "∧" else ()):
        if arg.op != "∧" or arg.text:
            rest = (*node.args[:at], Node("true", node.place, type=TRUTH), *node.args[at + 1 :])
            yield KINDS[3], "drop a conjunct", replace(node, args=rest)


def _within(node, variables):
    """Each change anywhere in a tree, with its place. What a shorthand stands for is left alone."""
    if node.text == "changes":
        return
    yield from ((kind, text, node.place, new) for kind, text, new in _changes(node, variables))
    if node.op in ("schema", "include") or node.text.startswith("θ"):
        return
    if node.args and node.args[0].op == "text":
        variables = variables | {decl.text for decl in node.args[0].declared}
    for at, arg in enumerate(node.args):
        for kind, text, place, new in _within(arg, variables):
            yield (
                kind,
                text,
                place,
                replace(node, args=(*node.args[:at], new, *node.args[at + 1 :])),
            )


def _kept(definition):
    """The variables that every frame of a schema keeps, on which a prime makes no difference."""
    frames = [n for n in definition.nodes() if n.op == "∧" and n.text == "changes"]
    equal = [
        {a.args[1].text for a in f.args if a.op == "=" and a.args[1].op == "name" == a.args[0].op}
        for f in frames
    ]
    whole = set.intersection(*equal) if frames else set()
    if "population" in whole:
        attributes = (
            {a.args[1].args[1].args[0].text for a in f.args if a.op == "∀"} for f in frames
        )
        whole |= set.intersection(*attributes)
    return whole


def mutants():
    """Each is named by its definition, its change, and the count of such changes there so far."""
    for definition in our_specification().definitions:
        variables, seen = {d.text for part in definition.parts for d in part.declared}, Counter()
        variables -= _kept(definition)
        trees = [(line, line.node) for line in definition.lines if line.node.op != "true"]
        if definition.kind == "abbreviation":
            trees = [(None, definition.parts[0])]
        for line, tree in trees:
            dropped = KINDS[3], "drop a line", tree.place, Node("true", tree.place, type=TRUTH)
            for kind, text, place, new in chain(
                [dropped] if line else [], _within(tree, variables)
            ):
                seen[text] += 1
                name = f"{definition.names[0]}: {text} ({seen[text]})"
                yield Mutant(name, kind, place, definition, line, new)


@cache
def _worlds(topic):
    """Each case of a topic, with the definitions and lines that our Z reads in it."""
    ours, found = our_specification(), []
    for case, ends in cases(topic):
        model = Encoding(ours, case).model()
        assert compared(ours, case, ends, model) is None
        if case.schema in ("Constants", "Settled"):
            model = evaluated(ours, case, None)[1]
        found.append((case, ends, {*model.used, *chain(*model.used.values())}))
    return found


def _relevant(mutant):
    """The worlds in which the changed line is read: those of its own page's topic first."""
    page, read = Path(mutant.place.page).stem, mutant.line or mutant.definition
    own = "Invariant" if page in ("Agents", "Lattice") else page

    def of(topic):
        return ((case, ends) for case, ends, lines in _worlds(topic) if read in lines)

    first = [world for topic in TOPICS if topic.name == own for world in of(topic)]
    rounds = zip_longest(*(of(topic) for topic in TOPICS if topic.name != own))
    others = filter(None, chain.from_iterable(rounds))
    yield from first
    yield from islice(others, max(MOST_WORLDS - len(first), 50))


def fate(mutant):
    """`refuted`, `unknown`, or `survived`: as `prove` would have it, but on fewer of its worlds."""
    _, found, doubts = first_disagreement(mutant.specification(), _relevant(mutant))
    return "refuted" if found else "unknown" if doubts else "survived"


def proof_fate(mutant):
    """`unproved` if an operation that uses it, of its own page if any is, breaks the invariant."""
    ours, mutated = our_specification(), mutant.specification()
    users = [name for name in OPERATIONS if mutant.definition in ours.behind(name)]
    beside = [name for name in users if ours.named[name].place.page == mutant.place.page]
    lines = (line for name in beside or users[:1] for line in preservation(name, mutated))
    return "survived" if all(line.status == "proved" for line in lines) else "unproved"
