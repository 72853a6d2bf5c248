"""Remakes reports/mutants.md:  python -m reports.remake.mutants reports/mutants.md [PERCENT]"""

import sys
import tomllib
from collections import Counter
from functools import cache
from pathlib import Path
from zlib import crc32

from conformance.files.writing import write_text
from conformance.parallel import Workers
from tests.kit.mutants import KINDS, fate, mutants, proof_fate

FATES = {
    "refuted": "Drawn disagreement",
    "unknown": "Cannot be evaluated",
    "unproved": "Proof fails",
    "survived": "Survived",
}
REASONS = tomllib.loads(Path(__file__).with_name("survivors.toml").read_text(encoding="utf-8"))


@cache
def named():
    return {mutant.name: mutant for mutant in mutants()}


def sample(percent):
    """Chosen by a hash of the name, so that an edit to one page leaves the rest of it alone."""
    return [name for name in named() if crc32(name.encode()) % 100 < percent]


def outcome(name):
    found = fate(named()[name])
    return proof_fate(named()[name]) if found == "survived" else found


def row(title, fates):
    counts = Counter(fates)
    caught = len(fates) - counts["survived"]
    cells = (title, len(fates), *map(counts.__getitem__, FATES), f"{caught / len(fates):.0%}")
    return f"| {' | '.join(map(str, cells))} |"


def markdown(fates, percent):
    survivors = [name for name, found in fates.items() if found == "survived"]
    same = [name for name in survivors if name in REASONS["equivalent"]]
    caught, real = len(fates) - len(survivors), len(fates) - len(same)
    yield "# Mutants of the Z\n"
    yield (
        f"`prove` does not pass **{caught} of {len(fates)}** mutants ({caught / len(fates):.1%}). "
        f"Of the {len(survivors)} survivors, {len(same)} mean what the\noriginal means, which "
        f"leaves {caught} of {real} caught (**{caught / real:.1%}**). "
        f"The mutants are a {percent}% sample of all {len(named()):,}.\n"
        "[The method](../docs/proofs.md#mutants). "
        "Remade by `python -m reports.remake.mutants reports/mutants.md`.\n"
    )
    yield f"| Change | Mutants | {' | '.join(FATES.values())} | Caught |\n{'|---' * 7}|"
    for kind in KINDS:
        yield row(kind, [found for name, found in fates.items() if named()[name].kind == kind])
    yield row("all", list(fates.values()))
    yield "\n## Survivors\n"
    yield "The reasons are model-labelled, from reading the Z. No tool proved them.\n"
    yield "| Page | Mutant | Means the same? | Why it survives |\n|---|---|---|---|"
    for name in survivors:
        reason = (REASONS["equivalent"] | REASONS["different"]).get(name, "Not yet looked into.")
        place = named()[name].place
        cells = (
            f"{Path(place.page).stem}, line {place.line}",
            name,
            "yes" if name in same else "no",
        )
        yield f"| {' | '.join((*cells, reason))} |"


if __name__ == "__main__":
    share = int(sys.argv[2]) if sys.argv[2:] else 10
    names = sample(share)
    results = dict(zip(names, Workers(0).map(outcome, names), strict=True))
    write_text(sys.argv[1], "\n".join(markdown(results, share)) + "\n")
