"""The trials of one implementation, as a verdict on each clause."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from conformance.adapters import Target
from conformance.checking.baseline import Standing, assess, read_baseline
from conformance.clauses.catalogue import CLAUSES, clauses_of
from conformance.errors import InputError
from conformance.files.reading import AnyPath
from conformance.report.terminal import finding_lines, printable
from conformance.settings import Settings
from conformance.trials.campaign import AnyAdapter, as_target, opened, run_trials, scopes_for
from conformance.trials.naming import target_of
from conformance.trials.saving import replay_command, require_folder, save_failures
from sugarscape_ref import Dialect

Status = Literal["passed", "failed", "accepted", "skipped"]
# These are not clauses. Without them a crash, or a run that decided nothing, would be all skips.
REPLIES, DECIDED = "Adapter.replies", "Trials.decided"


class Suite:
    def __init__(
        self,
        adapter: AnyAdapter,
        dialect: Dialect | AnyPath | None,
        settings: Settings,
        baseline: AnyPath | None,
        optional_rules: bool,
        fail_on_warnings: bool,
        folder: AnyPath,
    ) -> None:
        self._target, self._optional, self._strict = (
            as_target(adapter),
            optional_rules,
            fail_on_warnings,
        )
        self._baseline = read_baseline(baseline) if baseline else None
        self._folder = Path(folder).absolute()
        require_folder(self._folder)
        with opened(self._target) as session:
            scopes = scopes_for(session.declaration, dialect, settings, optional_rules)
        self._dialect = scopes[0].dialect
        in_force = {clause.id for scope in scopes for clause in clauses_of(scope.dialect)}
        self.names = [*(clause for clause in CLAUSES if clause in in_force), REPLIES, DECIDED]
        self._done: Standing | InputError | None = None

    def _run(self, seed: int, effort: float) -> Standing:
        self._report = report = run_trials(
            self._target, self._dialect, seed=seed, effort=effort, optional_rules=self._optional
        )
        self._paths = save_failures(self._folder, report.failures)
        return assess(report.result, self._baseline, self._strict)

    def _owner(self, clause: str) -> str:
        """The test that answers for a finding."""
        return clause if clause in self.names else REPLIES

    def _evidence(self, name: str, standing: Standing) -> Iterator[str]:
        shrunk = {
            f.finding: (f, p) for f, p in zip(self._report.failures, self._paths, strict=True)
        }
        for finding in standing.result.findings:
            if self._owner(finding.clause) != name or standing.accepts(finding):
                continue
            if finding not in shrunk:
                lines = [*finding_lines(finding), "its cause is shown under another clause"]
                yield "\n".join(lines)
                continue
            failure, path = shrunk[finding]
            target = self._target if isinstance(self._target, Target) else target_of(self._target)
            yield f"{failure}\nreplay: {replay_command(path, target)}"
        yield from (w.message for w in standing.failing_warnings if self._owner(w.clause) == name)

    def status(self, name: str, seed: int, effort: float) -> tuple[Status, str]:
        if self._done is None:
            try:
                self._done = self._run(seed, effort)
            except InputError as error:
                self._done = error
        if isinstance(standing := self._done, InputError):
            return "failed", printable(str(standing))
        if evidence := list(self._evidence(name, standing)):
            return "failed", printable("\n\n".join(evidence))
        if accepted := [d for d in standing.accepted if self._owner(d.clause) == name]:
            reasons = (f"{d}: {d.reason}" if d.reason else str(d) for d in accepted)
            return "accepted", printable(f"accepted by the baseline: {'; '.join(reasons)}")
        doubts = printable("\n".join(f"undecided: {doubt.reason}" for doubt in standing.doubts))
        if name == DECIDED:
            return ("failed", doubts) if doubts else ("passed", "")
        if name in self._report.unchecked:
            return "skipped", printable(self._report.unchecked[name])
        return ("skipped", doubts) if doubts else ("passed", "")
