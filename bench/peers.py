"""The best peer for each dimension that installs from a package registry.

Each is given the true cell, for the hint that it needs and to judge it by. It returns whether it found
that cell, and its seconds.
"""

import itertools
import json
import subprocess
import time
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
from command import RELEASE, as_text, same_cell

Peer = Callable[[np.ndarray, np.ndarray], tuple[bool, float] | None]
# Debian installs DIALS for its own Python only.
SYSTEM_PYTHON = "/usr/bin/python3"
# Stingray needs some seconds for this many trial frequencies.
MOST_TRIALS = 3_000_000


def stingray(points: np.ndarray, cell: np.ndarray) -> tuple[bool, float] | None:
    """Its Z² search, told the period to a factor of 1.4 either way."""
    with warnings.catch_warnings(action="ignore"):
        from stingray.pulse.search import z_n_search

    times, frequency = np.sort(points[:, 0] - points.min()), 1 / abs(cell[0, 0])
    if 4 * times[-1] * frequency * (1.4 - 1 / 1.4) > MOST_TRIALS:
        return None
    trials = np.arange(frequency / 1.4, frequency * 1.4, 0.25 / times[-1])
    z_n_search(times, trials[:2], nharm=1, nbin=16)  # compiles it
    started = time.perf_counter()
    _, powers = z_n_search(times, trials, nharm=1, nbin=16)
    seconds = time.perf_counter() - started
    return abs(trials[np.argmax(powers)] - frequency) * times[-1] < 0.5, seconds


def projective_grid(points: np.ndarray, cell: np.ndarray) -> tuple[bool, float]:
    """Scaled to cells of 30 pixels, and told square or hexagonal, whichever labels more points."""
    pixels = (points - points.min(0)) * 30 / np.sqrt(abs(np.linalg.det(cell)))
    output = subprocess.check_output(
        [RELEASE / "grid-peer"], input=as_text(pixels).replace(",", " "), text=True
    )
    seconds, *labels = max((line.split() for line in output.splitlines()), key=len)
    rows = np.array(labels, int).reshape(-1, 3)
    if len(rows) < 4:
        return False, float(seconds)
    basis = np.linalg.lstsq(np.c_[rows[:, 1:], np.ones(len(rows))], points[rows[:, 0]], rcond=None)[0][:2]
    return same_cell(cell, basis), float(seconds)


@cache
def has_dials() -> bool:
    probe = [SYSTEM_PYTHON, "-c", "import dials"]
    return Path(SYSTEM_PYTHON).exists() and subprocess.run(probe, capture_output=True).returncode == 0


def dials(points: np.ndarray, cell: np.ndarray) -> tuple[bool, float] | None:
    """Only its fft1d search for vectors, told the longest edge. It is right if any three make the cell."""
    if not has_dials():
        return None
    # DIALS thinks in ångströms, so the longest edge becomes 50.
    scale = np.linalg.norm(np.linalg.inv(cell), axis=0).max() / 50
    command = [SYSTEM_PYTHON, str(Path(__file__).with_name("dials_vectors.py")), "65"]
    seconds, vectors = json.loads(subprocess.check_output(command, input=as_text(points * scale), text=True))
    real_cell = np.linalg.inv(cell * scale).T
    steps = np.reshape(vectors, (-1, 3)) @ np.linalg.inv(real_cell)
    true = np.rint(steps)[np.abs(steps - np.rint(steps)).max(1) < 0.1]
    return any(round(abs(np.linalg.det(three))) == 1 for three in itertools.combinations(true, 3)), seconds


BY_DIMENSION: dict[int, tuple[str, Peer]] = {
    1: ("Stingray", stingray),
    2: ("projective-grid", projective_grid),
    3: ("DIALS", dials),
}
