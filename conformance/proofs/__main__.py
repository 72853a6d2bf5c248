"""`python -m conformance.proofs FILE.md` writes the obligations' results as a Markdown report."""

import sys
from collections.abc import Iterator, Sequence

import z3

from conformance.files.writing import write_text
from conformance.proofs.claims import claims
from conformance.proofs.results import Line, exit_status, headline


def markdown(lines: Sequence[Line]) -> Iterator[str]:
    yield "# Proofs\n"
    yield (
        f"The corrected specification's obligations, with z3 {z3.get_version_string()}: "
        f"**{headline(lines)}**.\n[How they are proved](../docs/proofs.md): "
        "the invariant is proved of the Z, and the `.agrees` rows tie the Python to the Z.\n"
        "The evidence against the printed text is in the [errata](../spec/errata.md).\n"
        "Remade by `python -m conformance.proofs reports/proofs.md`.\n"
    )
    yield "| Obligation | Claim | Result | Scope | Evidence |\n|---|---|---|---|---|"
    for line in lines:
        cells = (f"`{line.id}`", line.claim, line.status, line.scope, "<br>".join(line.evidence))
        yield f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    results = list(claims())
    write_text(sys.argv[1] if sys.argv[1:] else "-", "\n".join(markdown(results)) + "\n")
    sys.exit(exit_status(results))
