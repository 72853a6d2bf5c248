"""Finds the equations in Z that give a variable or a function its value."""

from collections.abc import Container, Iterator
from typing import NamedTuple

from conformance.proofs.translation.values import Value
from conformance.z.boxes import Line
from conformance.z.syntax import Node

_NEVER_EMPTY = ("ℕ", "ℕ₁", "ℤ", "ℝ", "seq", "iseq", "ℙ", "𝔽", "bag", "⇸", "↔")


def conjuncts(node: Node) -> Iterator[Node]:
    if node.op == "∧":
        for part in node.args:
            yield from conjuncts(part)
    else:
        yield node


def components(node: Node) -> list[Node] | None:
    """The parts of a tuple or a record, in the order of its value."""
    if node.op == "record":
        return [field.args[0] for field in sorted(node.args, key=lambda field: field.text)]
    return list(node.args) if node.op in ("tuple", "↦") else None


def is_pattern(node: Node, names: Container[str]) -> bool:
    """Is it built of some of these names, each once, and nothing else?"""
    leaves = [n for n in node.walk() if n.op != "field" and components(n) is None]
    plain = all(leaf.op == "name" and leaf.text in names for leaf in leaves)
    return plain and len(leaves) == len(node.free)


def matched(pattern: Node, value: Value) -> dict[str, Value]:
    if (parts := components(pattern)) is None:
        return {pattern.text: value}
    return {n: v for pair in zip(parts, value, strict=True) for n, v in matched(*pair).items()}


def sequence_pattern(node: Node) -> tuple[Node, Node] | None:
    """The `x` and the `rest` of `⟨x⟩ ⁀ rest`."""
    if node.op == "⁀" and node.args[0].op == "⟨⟩" and len(node.args[0].args) == 1:
        return node.args[0].args[0], node.args[1]
    return None


class Equation(NamedTuple):
    """`function argument = value`, inside some ∀s and `let`s, which are its `context`."""

    function: str
    argument: Node
    value: Node
    context: tuple[Node, ...]
    when: tuple[Node, ...]

    @property
    def sound(self) -> bool:
        """Does the argument fix each variable that matters, and do the others have some value?"""
        texts = [node.args[0] for node in self.context if node.op == "∀"]
        lets = [field for node in self.context if node.op == "let" for field in node.args[:-1]]
        declared = [decl for text in texts for decl in text.args[:-1]]
        names = [node.text for node in (*declared, *lets)]
        read = frozenset[str]().union(*(n.free for n in (self.value, *lets, *_parts(texts))))
        idle = [decl for decl in declared if decl.text not in self.argument.free]
        return (
            len(set(names)) == len(names)
            and all(decl.op == "decl" for decl in declared)
            and self.argument.free <= {decl.text for decl in declared}
            and all(d.text not in read and d.args[0].op in _NEVER_EMPTY for d in idle)
        )


def _parts(nodes: list[Node]) -> Iterator[Node]:
    return (part for node in nodes for part in node.args)


def equations(line: Line, functions: Container[str]) -> Iterator[Equation | None]:
    """None stands for a conjunct that is no equation for one of the functions."""

    def within(node: Node, context: tuple[Node, ...]) -> Iterator[Equation | None]:
        for part in conjuncts(node):
            left = part.args[0] if part.op == "=" else part
            if part.op in ("∀", "let"):
                yield from within(part.args[-1], (*context, part))
            elif left.op == "apply" and left.args[0].op == "global":
                found = Equation(left.args[0].text, left.args[1], part.args[1], context, line.when)
                yield found if found.function in functions and found.sound else None
            else:
                yield None

    return within(line.node, ())
