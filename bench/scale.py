"""Large sets: the blind fit against NumPy with the lattice known, and the whole command against loadtxt."""

import json
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from command import fit, latfit


def best_seconds(job: Callable[[], object]) -> float:
    def once() -> float:
        started = time.perf_counter()
        job()
        return time.perf_counter() - started

    return min(once() for _ in range(3))


def row(count: int, folder: Path) -> str:
    table, truth = folder / "points.csv", folder / "truth.json"
    latfit("simulate", "--count", count, "--outliers", 0.1, "--output", table, "--truth", truth)
    points = np.loadtxt(table, delimiter=",", skiprows=1)
    duals = np.linalg.inv(json.loads(truth.read_text())["lattices"][0]["basis"])
    known = best_seconds(lambda: np.linalg.lstsq(np.c_[np.rint(points @ duals), np.ones(count)], points))
    loading = best_seconds(lambda: np.loadtxt(table, delimiter=",", skiprows=1))
    ours = min(fit(table)["seconds"] for _ in range(3))
    whole = best_seconds(lambda: latfit("fit", table, "--format", "json", "--threads", 1))
    return f"| {count:,} | {1e3 * ours:.1f} | {ours / known:.2f} | {whole / (loading + ours):.2f} |"


def report() -> None:
    print("| Points | Fit, ms | Fit / known-lattice pass | Command / (loadtxt + fit) |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for count in (10**4, 10**5, 10**6):
            print(row(count, Path(folder)), flush=True)
