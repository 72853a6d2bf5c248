"""Parses one line of Z, with the lines that continue it, into a tree."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, reduce
from pathlib import Path
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken, v_args

from conformance.errors import InputError, at_line
from conformance.files.limits import DEEPEST_NESTING

DEEPEST_TREE, LONGEST_NUMBER = 60, 18
BINDERS = ("∀", "∃", "∃₁", "λ", "Σ", "{•}", "⟦•⟧")
_TYPED = {"-": "−", "*": "∗", "<=": "≤", ">=": "≥", "!=": "≠"}
_CLOSING = dict(zip("([{⟨⟦⦉⌊", ")]}⟩⟧⦊⌋", strict=True))


class Place(NamedTuple):
    page: str
    line: int

    def error(self, cause: str) -> InputError:
        return at_line(self.page, self.line, cause)

    def __str__(self) -> str:
        return f"{self.page}, line {self.line}"


@dataclass(frozen=True, eq=False)
class Node:
    """`op` is the operator as it is written, or a word such as `name`, `apply` or `tuple`.

    A binder holds a `text` and a body. A `text` holds declarations and then a condition. The type
    checker fills in `type`.
    """

    op: str
    place: Place
    args: tuple["Node", ...] = ()
    text: str = ""
    type: Any = field(default=None, repr=False)

    @cached_property
    def depth(self) -> int:
        return 1 + max((arg.depth for arg in self.args), default=0)

    @cached_property
    def shape(self) -> tuple[Any, ...]:
        """Equal for two trees that differ only in where they stand."""
        return (self.op, self.text, *(arg.shape for arg in self.args))

    @cached_property
    def declared(self) -> tuple["Node", ...]:
        """Each `decl` of a checked text or inclusion."""
        if self.op == "decl":
            return (self,)
        parts = self.args if self.op in ("text", "include") else ()
        return tuple(decl for part in parts for decl in part.declared)

    @cached_property
    def free(self) -> frozenset[str]:
        """The local variables that a checked tree takes from outside."""
        if self.op == "name":
            return frozenset([self.text])
        names = frozenset[str]().union(*(arg.free for arg in self.args))
        if self.op == "let":
            heads, bound = self.args[:-1], {head.text for head in self.args[:-1]}
        elif self.op in (*BINDERS, "text"):
            heads = (self if self.op == "text" else self.args[0]).declared
            bound = {head.text for head in heads}
        else:
            return names
        return (names - bound).union(*(head.free for head in heads))

    def walk(self) -> Iterator["Node"]:
        yield self
        for arg in self.args:
            yield from arg.walk()


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    start = Place("", 1)

    def _node(self, op: str, at: Token | Node, *args: Node, text: str = "") -> Node:
        if isinstance(at, Node):
            place = at.place
        else:
            place = Place(self.start.page, self.start.line + (at.line or 1) - 1)
        node = Node(op, place, args, text.replace("'", "′"))
        if node.depth > DEEPEST_TREE:
            raise place.error(f"operators nest more than {DEEPEST_TREE} deep")
        return node

    def name(self, word: Token) -> Node:
        return self._node("name", word, text=word)

    def number(self, digits: Token) -> Node:
        node = self._node("number", digits, text=digits)
        if len(digits) > LONGEST_NUMBER:
            raise node.place.error(f"a number has more than {LONGEST_NUMBER} digits")
        return node

    def setting(self, word: Token) -> Node:
        return self._node("setting", word, text=word.strip("`"))

    def infix(self, left: Node, sign: Token, right: Node) -> Node:
        return self._node(_TYPED.get(sign, str(sign)), sign, left, right)

    def prefix(self, sign: Token, operand: Node) -> Node:
        return self._node("negative" if sign in "-−" else str(sign), sign, operand)

    def postfix(self, operand: Node, sign: Token) -> Node:
        return self._node(str(sign), sign, operand)

    def select(self, operand: Node, part: Token) -> Node:
        return self._node("select", part, operand, text=part[1:])

    def apply(self, function: Node, argument: Node) -> Node:
        return self._node("apply", function, function, argument)

    def chain(self, *parts: Any) -> Node:
        links = [self.infix(*parts[at : at + 3]) for at in range(0, len(parts) - 1, 2)]
        return links[0] if len(links) == 1 else self._node("∧", links[0], *links, text="chain")

    def product(self, *sets: Node) -> Node:
        return self._node("×", sets[0], *sets)

    def formulas(self, *items: Node) -> tuple[Node, ...]:
        return items

    def brackets(self, items: tuple[Node, ...]) -> Node:
        return items[0] if len(items) == 1 else self._node("tuple", items[0], *items)

    def sequence(self, opening: Token, items: tuple[Node, ...] | None) -> Node:
        return self._node("⟨⟩", opening, *items or ())

    def field(self, word: Token, value: Node) -> Node:
        return self._node("field", word, value, text=word)

    def record(self, *fields: Node) -> Node:
        return self._node("record", fields[0], *fields)

    def let(self, word: Token, *parts: Node) -> Node:
        return self._node("let", word, *parts)

    def conditional(self, word: Token, *parts: Node) -> Node:
        return self._node("if", word, *parts)

    def declaration(self, items: tuple[Node, ...], within: Node | None) -> list[Node]:
        if within is None:
            return [self._node("include", items[0], *items)]
        if stray := next((item for item in items if item.op != "name"), None):
            raise stray.place.error("only names may stand before the : of a declaration")
        return [self._node("decl", item, within, text=item.text) for item in items]

    def declarations(self, *groups: list[Node]) -> Node:
        return self._node("text", groups[0][0], *reduce(list.__iadd__, groups, []))

    def text(self, declared: Node, condition: Node | None) -> Node:
        condition = condition or self._node("true", declared)
        return self._node("text", declared, *declared.args, condition)

    def binder(self, sign: Token, text: Node, body: Node) -> Node:
        return self._node(str(sign), sign, text, body)

    def collection(self, opening: Token, text: Node | None, body: Node | None) -> Node:
        closing = _CLOSING[opening]
        if text is None:
            return self._node(opening + closing, opening)
        if body is None and [part.op for part in text.args] == ["include", "true"]:
            return self._node(opening + closing, opening, *text.args[0].args)
        return self._node(f"{opening}•{closing}", opening, text, *filter(None, [body]))

    def given(self, *words: Token) -> Node:
        return self._node("given", words[0], *map(self.name, words))

    def free(self, word: Token, *constants: Token) -> Node:
        return self._node("free", word, *map(self.name, constants), text=word)

    def record_type(self, word: Token, text: Node) -> Node:
        return replace(self._node("schema", word, text=word), args=text.args)

    def abbreviation(self, word: Token, value: Node) -> Node:
        return self._node("abbreviation", word, value, text=word)


_BUILDER = _Builder()


@cache
def _parser() -> Lark:
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    starts = ["formula", "declarations", "paragraph"]
    return Lark(grammar, parser="lalr", lexer="basic", start=starts, transformer=_BUILDER)


def _require_balance(text: str, start: Place) -> None:
    opened: list[tuple[str, Place]] = []
    for number, line in enumerate(text.split("\n"), start.line):
        here = Place(start.page, number)
        for sign in re.findall(r"[(\[{⟨⟦⦉⌊)\]}⟩⟧⦊⌋]", line):
            if sign in _CLOSING:
                opened.append((sign, here))
            elif not opened:
                raise here.error(f"this {sign} closes nothing")
            elif sign != (wanted := _CLOSING[opened.pop()[0]]):
                raise here.error(f"{wanted} is expected before this {sign}")
            if len(opened) > DEEPEST_NESTING:
                raise here.error(f"brackets nest more than {DEEPEST_NESTING} deep")
    if opened:
        raise opened[-1][1].error(f"this {opened[-1][0]} is never closed")


def parse(text: str, start: Place, kind: str = "formula") -> Node:
    """`kind` is `formula`, `declarations` or `paragraph`. Raises InputError."""
    _require_balance(text, start)
    _BUILDER.start = start
    try:
        tree: Any = _parser().parse(text, start=kind)
    except UnexpectedCharacters as error:
        line, cause = error.line, f"{error.char!r} is not a symbol of this Z"
    except UnexpectedToken as error:
        line = max(error.line, 1)
        if error.token.type == "$END":
            cause = "the Z stops short; a line that continues it must be indented"
        else:
            cause = f"the Z does not parse at {str(error.token)!r:.40}"
    else:
        assert isinstance(tree, Node)
        return tree
    raise at_line(start.page, start.line + line - 1, cause)
