"""One pytest test for each clause. docs/ci.md shows the five lines that it takes."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import pytest

try:
    from conformance.pytest_options import pytest_addoption as pytest_addoption
except ModuleNotFoundError:  # a wheel has it under its installed name alone
    from pytest_sugarscape import pytest_addoption  # type: ignore  # noqa: F401

if TYPE_CHECKING:
    from conformance.files.reading import AnyPath
    from conformance.settings import Settings
    from conformance.trials.campaign import AnyAdapter
    from sugarscape_ref import Dialect

__all__ = ["clause_tests"]


def clause_tests(
    adapter: "AnyAdapter",
    dialect: "Dialect | AnyPath | None" = None,
    *,
    settings: "Settings" = (),
    baseline: "AnyPath | None" = None,
    seed: int = 0,
    effort: float = 1,
    optional_rules: bool = True,
    fail_on_warnings: bool = False,
    failures: "AnyPath" = "sugarscape-failures",
) -> Callable[..., None]:
    """A test with a case for each clause. Assign it to a name that starts with `test`.

    The trials are made once, when the first case runs. The arguments are those of `run_trials`
    and of `sugarscape test`.
    """
    from conformance.errors import InputError
    from conformance.trials.suite import Suite

    try:
        suite = Suite(
            adapter, dialect, settings, baseline, optional_rules, fail_on_warnings, failures
        )
    except InputError as error:
        raise pytest.Collector.CollectError(f"sugarscape: {error}") from None

    @pytest.mark.parametrize("clause", suite.names)
    def test(clause: str, request: pytest.FixtureRequest) -> None:
        given = [
            request.config.getoption(f"sugarscape_{name}", None) for name in ("seed", "effort")
        ]
        status, message = suite.status(
            clause, seed if given[0] is None else given[0], effort if given[1] is None else given[1]
        )
        if status == "failed":
            pytest.fail(message, pytrace=False)
        if status == "accepted":
            pytest.xfail(message)
        if status == "skipped":
            pytest.skip(f"{clause}: {message}")

    return test
