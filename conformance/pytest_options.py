"""The options of `conformance.pytest_plugin.clause_tests`.

Pytest imports this module in every run on the machine, and other projects have a module or a
folder of tests called `conformance`. So it is installed as the top-level `pytest_sugarscape`
(see pyproject.toml), and imports nothing of ours.
"""

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("sugarscape", "Sugarscape conformance")
    if group.options:  # `conformance.pytest_plugin` was loaded as a plugin too
        return
    group.addoption("--sugarscape-seed", type=int, metavar="N", help="the seed of the trials")
    group.addoption(
        "--sugarscape-effort", type=float, metavar="X", help="multiplies the number of worlds"
    )
