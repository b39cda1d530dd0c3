"""Prints how many sets a second `latfit batch` and `fit_many` get through on one core and on two.

Run it on an idle machine, with a release build installed: `pip install . && python bench/batch.py`.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import latfit


def compare(name: str, sets: int, rounds: int, run: Callable[[int], object]) -> None:
    """The two take turns, and each keeps its best round, so that a busy moment counts against neither."""
    rates = {1: 0.0, 2: 0.0}
    for _ in range(rounds):
        for threads, best in rates.items():
            start = time.perf_counter()
            run(threads)
            rates[threads] = max(best, sets / (time.perf_counter() - start))
    print(f"{name:<14}{rates[1]:>10.0f}{rates[2]:>11.0f}{rates[2] / rates[1]:>8.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=2000, help="the number of frames")
    parser.add_argument("--rounds", type=int, default=3, help="how often each is timed")
    given = parser.parse_args()
    still = {"dimension": 3, "count": 100, "occupancy": 0.1, "outliers": 0.1, "through_origin": True}
    frames = [latfit.simulate(**still, seed=seed).points for seed in range(given.sets)]
    print(f"{'sets a second':<14}{'one core':>10}{'two cores':>11}{'ratio':>8}")
    with tempfile.TemporaryDirectory() as folder:
        files = [str(Path(folder, f"{number}.txt")) for number in range(given.sets)]
        for file, points in zip(files, frames, strict=True):
            np.savetxt(file, points, fmt="%.8f")

        def command(threads: int) -> None:
            call = [sys.executable, "-m", "latfit", "batch", "--files-from", "-", "--reciprocal"]
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            subprocess.run(
                [*call, f"--threads={threads}"], input="\n".join(files).encode(), check=True, **quiet
            )

        def python(threads: int) -> None:
            latfit.fit_many(frames, reciprocal=True, threads=threads, progress=False)

        compare("latfit batch", given.sets, given.rounds, command)
        compare("fit_many", given.sets, given.rounds, python)


if __name__ == "__main__":
    main()
