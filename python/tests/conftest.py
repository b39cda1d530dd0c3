import subprocess
import sys

import pytest

import latfit


@pytest.fixture(scope="session")
def planted():
    return latfit.simulate(count=150, outliers=0.1, seed=3)


@pytest.fixture(scope="session")
def result(planted):
    return latfit.fit(planted.points)


@pytest.fixture
def command(tmp_path):
    """Runs the package's command in the test's own folder."""

    def run(*arguments):
        call = [sys.executable, "-m", "latfit", *map(str, arguments)]
        return subprocess.run(call, cwd=tmp_path, capture_output=True, encoding="utf-8")

    return run
