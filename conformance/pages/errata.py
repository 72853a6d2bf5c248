"""The entries of errata.md."""

import re
from dataclasses import dataclass
from functools import cache

from conformance.pages.markdown import anchor, page_text, sections


@dataclass(frozen=True)
class Erratum:
    id: str
    title: str
    text: str

    @property
    def clauses(self) -> list[str]:
        named = re.search(r"\*\*Clauses:\*\*(.*?)\n\n", self.text, re.S)
        return re.findall(r"`(\w+\.\w+)`", named[1]) if named else []

    @property
    def link(self) -> str:
        return f"[{self.id}](errata.md#{anchor(f'{self.id} {self.title}')})"


@cache
def errata() -> dict[str, Erratum]:
    return {
        found[1]: Erratum(found[1], found[2], text)
        for heading, text in sections(page_text("errata.md")).items()
        if (found := re.fullmatch(r"(E\d+) (.+)", heading))
    }


def errata_on(clause_id: str) -> list[Erratum]:
    return [entry for entry in errata().values() if clause_id in entry.clauses]
