"""What a command does with its result: the baseline, the files it writes, and its exit status."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

from typer import Exit, Option

if TYPE_CHECKING:
    from conformance.checking.baseline import Baseline, Standing
    from conformance.checking.result import Result
    from conformance.report.html import Page

BaselineFile = Annotated[
    Path | None,
    Option("--baseline", metavar="FILE", help="Accepted departures: only new ones fail."),
]
SaveBaseline = Annotated[
    Path | None,
    Option("--save-baseline", metavar="FILE", help="Accept every departure found, and save them."),
]
FailOnWarnings = Annotated[
    bool, Option("--fail-on-warnings", help="Exit 1 on a warning, such as unfair ties.")
]

_COLOURS = {"conforms": "green", "violates": "red", "warned": "red"}


@dataclass
class Delivery:
    json: Path | None = None
    junit: Path | None = None
    html: Path | None = None
    baseline: Path | None = None
    save_baseline: Path | None = None
    fail_on_warnings: bool = False
    _known: "Baseline | None" = field(default=None, init=False)

    @property
    def aside(self) -> bool:
        """Is standard output taken by one of the files?"""
        from conformance.files.writing import is_stdout

        return any(map(is_stdout, (self.json, self.junit, self.html, self.save_baseline)))

    def prepare(self, inputs: Iterable[object] = (), outputs: Iterable[Path | None] = ()) -> None:
        """Refuse what would fail later, before any work is done. A baseline may replace itself."""
        from conformance.checking.baseline import read_baseline
        from conformance.files.writing import require_writable

        reports = [self.json, self.junit, self.html, *outputs]
        require_writable([*reports, self.save_baseline], inputs)
        require_writable(reports, [self.baseline])
        self._known = read_baseline(self.baseline) if self.baseline else None

    def assess(self, result: "Result") -> "Standing":
        from conformance.checking.baseline import accepting, assess, write_baseline

        standing = assess(result, self._known, self.fail_on_warnings)
        if self.save_baseline is None:
            return standing
        saved = accepting(result, self._known, self.fail_on_warnings)
        write_baseline(self.save_baseline, saved)
        return assess(result, saved, self.fail_on_warnings)

    def write(
        self,
        standing: "Standing",
        page: Callable[[], "Page"],
        extra_json: Mapping[str, Any] | None = None,
    ) -> None:
        from conformance.files.writing import write_text
        from conformance.report.standing import standing_json

        if self.json:
            write_text(self.json, standing_json(standing, extra_json))
        if self.junit:
            from conformance.report.junit import cases_of, junit_xml

            suite = f"sugarscape.{standing.result.dialect}"
            write_text(self.junit, junit_xml(suite, cases_of(standing)))
        if self.html:
            from conformance.report.html import render

            write_text(self.html, render(page()))

    def conclude(
        self,
        standing: "Standing",
        lay_out: Callable[[list[list[str]]], Iterable[str]] = chain.from_iterable,
    ) -> NoReturn:
        """The verdict comes last, where a terminal leaves it in view. `lay_out` makes what comes
        before it, from the groups of lines about the baseline.
        """
        from conformance.cli.console import say
        from conformance.report.standing import baseline_lines, verdict_line

        saved = [f"baseline saved to {self.save_baseline}"] if self.save_baseline else []
        if lines := list(lay_out([*baseline_lines(standing), saved])):
            say(lines, aside=self.aside)
        colour = _COLOURS.get(standing.status, "yellow")
        say(verdict_line(standing), aside=self.aside, colour=colour)
        raise Exit(standing.exit_status)
