"""What the counts have shown."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from sugarscape_ref.dialect import Dialect

Setting = tuple[str, Any]


@dataclass(frozen=True)
class Ruling:
    """Why a value is ruled out: `number` observations, which `words` describe."""

    number: int
    words: str


@dataclass
class Ledger:
    """`rivals` holds, for values that a count could not rule out, the dialects that have them.
    `order` holds what is established of the order of the step, and `unexplained` describes the
    observations that no reading allows.
    """

    against: dict[Setting, Ruling] = field(default_factory=dict)
    rivals: dict[Setting, list[Dialect]] = field(default_factory=dict)
    order: dict[str, Ruling] = field(default_factory=dict)
    unexplained: list[str] = field(default_factory=list)

    def rule_out(self, name: str, values: Iterable[Any], number: int, words: str) -> None:
        """`words` has a place for the number. The first reason given for a value stands."""
        for value in values:
            self.against.setdefault((name, value), Ruling(number, plural(words, number)))

    def forget(self, name: str) -> None:
        self.against = {key: why for key, why in self.against.items() if key[0] != name}

    def lacks_reading(self, number: int, words: str) -> None:
        if number:
            self.unexplained.append(plural(words, number))


def plural(words: str, number: int) -> str:
    """`{} move(s) wrap[s]` is `1 move wraps` or `242 moves wrap`. `[is|are]` gives both forms."""

    def form(found: re.Match[str]) -> str:
        return found[1] if number == 1 else found[2] or ""

    words = re.sub(r"\[(\w+)\|?(\w*)\]", form, words.replace("(s)", "s" * (number != 1)))
    return words.replace("{} time ", "once, ").replace("{}", f"{number:,}")
