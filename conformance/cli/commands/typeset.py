"""sugarscape typeset"""

from pathlib import Path
from typing import Annotated

import typer

from conformance.cli import options


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE.tex", help="Where to write; - for stdout.")],
    spec: options.Spec = None,
) -> None:
    """Write the whole specification as one LaTeX document, which Spivey's fuzz accepts."""
    from conformance.cli.console import say
    from conformance.files.writing import is_stdout, require_writable, write_text
    from conformance.z.latex import document
    from conformance.z.specification import read_specification

    require_writable([file], list(spec.glob("*.md")) if spec else [])
    write_text(file, document(read_specification(spec)))
    if not is_stdout(file):
        say(f"wrote {file}")
