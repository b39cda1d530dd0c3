"""Prints how many sets a second `latfit batch` and `fit_many` get through on one core and on two.

Run it on an idle machine, with a release build installed: `pip install . && python bench/batch.py`.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

import latfit


@contextmanager
def confined(cores: int) -> Iterator[None]:
    """Where the system allows, keeps the threads that feed the workers off the other cores too."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    if len(allowed) < cores:
        sys.exit("this benchmark needs two cores")
    # With more than one core, the first and the last processor are on different ones.
    os.sched_setaffinity(0, [min(allowed), max(allowed)][:cores])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def compare(name: str, run: Callable[[int], object], sets: int, rounds: int) -> None:
    """The two take turns, and each keeps its best round, so that a busy moment counts against neither."""
    rates = {1: 0.0, 2: 0.0}
    for _ in range(rounds):
        for cores, best in rates.items():
            with confined(cores):
                start = time.perf_counter()
                run(cores)
                rates[cores] = max(best, sets / (time.perf_counter() - start))
    print(f"{name:<22}{rates[1]:>10.0f}{rates[2]:>11.0f}{rates[2] / rates[1]:>8.2f}", flush=True)


def command(arguments: list[str], threads: int) -> None:
    call = [sys.executable, "-m", "latfit", "batch", *arguments, "--reciprocal", f"--threads={threads}"]
    subprocess.run(call, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def write(frames: list[np.ndarray], folder: Path) -> tuple[str, str]:
    """Saves the frames as a file each and as one table. Returns the list of those files, and the table."""
    files = [str(folder / f"{number}.txt") for number in range(len(frames))]
    for file, points in zip(files, frames, strict=True):
        np.savetxt(file, points, fmt="%.8f")
    listing, table = folder / "files.txt", folder / "table.csv"
    listing.write_text("\n".join(files), encoding="utf-8")
    rows = np.vstack([np.insert(points, 0, number, axis=1) for number, points in enumerate(frames)])
    np.savetxt(table, rows, fmt="%d,%.8f,%.8f,%.8f", header="frame,x,y,z", comments="")
    return str(listing), str(table)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=5000, help="the number of frames")
    parser.add_argument("--rounds", type=int, default=3, help="how often each is timed")
    given = parser.parse_args()
    still = partial(latfit.simulate, dimension=3, count=100, occupancy=0.1, outliers=0.1, through_origin=True)
    frames = [still(seed=seed).points for seed in range(given.sets)]
    with tempfile.TemporaryDirectory() as folder:
        listing, table = write(frames, Path(folder))
        ways: dict[str, Callable[[int], object]] = {
            "latfit batch": partial(command, ["--files-from", listing]),
            "latfit batch --group": partial(command, [table, "--group", "frame"]),
            "fit_many": lambda cores: latfit.fit_many(frames, reciprocal=True, threads=cores, progress=False),
        }
        print(f"{'sets a second':<22}{'one core':>10}{'two cores':>11}{'ratio':>8}")
        for name, run in ways.items():
            compare(name, run, given.sets, given.rounds)


if __name__ == "__main__":
    main()
