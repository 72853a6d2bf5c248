import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from sugarscape_ref.rules.disease import closest_windows

RECORDED = Path(__file__).parents[2] / "shared" / "traces"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def monkeypatch(monkeypatch):
    """The reference caches these windows, which would outlive a patch of what finds them."""
    closest_windows.cache_clear()
    yield monkeypatch
    closest_windows.cache_clear()


@pytest.fixture
def sugarscape(tmp_path):
    """Runs the command in a scratch folder, as a user would."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "conformance", *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **options)
        assert "fault in sugarscape" not in done.stderr, done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def recorded():
    """The folder of runs recorded from other people's programs."""
    if not RECORDED.is_dir():
        pytest.skip("the recorded runs are not in this repository, and ../shared/traces is absent")
    return RECORDED
