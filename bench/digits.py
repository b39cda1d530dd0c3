"""Lattices in long integers, against the orthogonal lattice attack run with fplll."""

import operator
import random
import statistics
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from command import claimed, fit

Rows = list[list[int]]
# fplll takes seconds for some sets.
MOST_SEEDS = 5


class Problem(NamedTuple):
    """Points near a lattice through zero. Sizes are in bits."""

    dimension: int
    count: int
    sample: int
    cell: int
    noise: int

    def planted(self, seed: int) -> tuple[Rows, Rows]:
        """The points and their indices."""
        rng, axes = random.Random(seed), range(self.dimension)
        basis = [[rng.getrandbits(self.cell - 2) + ((i == j) << self.cell - 1) for j in axes] for i in axes]
        indices = [[rng.getrandbits(self.sample - self.cell) for _ in axes] for _ in range(self.count)]
        sites = [[sum(row[i] * basis[i][j] for i in axes) for j in axes] for row in indices]
        return [[x + rng.randint(-(2**self.noise), 2**self.noise) for x in site] for site in sites], indices


PROBLEMS = [
    Problem(1, 12, 1024, 512, 400),
    Problem(1, 60, 332, 166, 156),
    Problem(1, 40, 2048, 128, 48),
    Problem(1, 20, 6600, 1000, 200),
    Problem(2, 14, 200, 100, 1),
    Problem(3, 18, 200, 100, 1),
    Problem(2, 60, 144, 12, 1),
]


def reduced(rows: Rows) -> Rows:
    from fpylll import LLL, IntegerMatrix

    return [list(row) for row in LLL.reduction(IntegerMatrix.from_matrix(rows))]


def beside_identity(rows: Rows, scale: int) -> Rows:
    return [[*row, *(scale * (i == j) for j in range(len(rows)))] for i, row in enumerate(rows)]


def attack(points: Rows, noise: int) -> Rows:
    """The indices: one reduction finds the points' short relations, and a second their kernel."""
    count, n = len(points), len(points[0])
    relations = [[u // noise for u in row[n:]] for row in reduced(beside_identity(points, noise))[:-n]]
    weight = 2**count * max(map(max, points)) // noise
    columns = [[weight * u for u in column] for column in zip(*relations, strict=True)]
    kernel = [row[-count:] for row in reduced(beside_identity(columns, 1))[:n]]
    return [list(row) for row in zip(*kernel, strict=True)]


def determinant(rows: Rows) -> int:
    minors = ([row[:j] + row[j + 1 :] for row in rows[1:]] for j in range(len(rows)))
    return sum((-1) ** j * rows[0][j] * determinant(minor) for j, minor in enumerate(minors)) if rows else 1


def same_indices(found: Rows, planted: Rows) -> bool:
    """Whether they differ only by a change of basis: then their columns generate one lattice."""
    if None in found:
        return False

    def size(*indices: Rows) -> tuple[int, int]:
        columns = [list(column) for own in indices for column in zip(*own, strict=True)]
        rows = [row for row in reduced(columns) if any(row)]
        return len(rows), determinant([[sum(map(operator.mul, a, b)) for a in rows] for b in rows])

    return size(found) == size(planted) == size(found, planted)


def race(problem: Problem, seed: int) -> tuple[float | None, float | None]:
    """The seconds of latfit and of fplll, or None for one that is wrong."""
    points, planted = problem.planted(seed)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "points.txt"
        file.write_text("".join(" ".join(map(str, point)) + "\n" for point in points))
        result = fit(file, "--origin " + ",".join("0" * problem.dimension))
    right = any(same_indices(lattice["indices"], planted) for lattice in claimed(result))
    started = time.perf_counter()
    indices = attack(points, 2**problem.noise)
    seconds = time.perf_counter() - started
    return result["seconds"] if right else None, seconds if same_indices(indices, planted) else None


def report(seeds: int) -> None:
    reduced([[1]])  # Loads fplll before any clock starts.
    print("| Points | Bits of sample, cell, noise | Right | Median ms | fplll right | Times as fast |")
    print("|---|---|---|---|---|---|")
    for problem in PROBLEMS:
        races = [race(problem, seed) for seed in range(min(seeds, MOST_SEEDS))]
        times = [ours for ours, _ in races if ours]
        ratios = [theirs / ours for ours, theirs in races if ours and theirs]
        cells = [
            f"{problem.count} in {problem.dimension}-D",
            f"{problem.sample}, {problem.cell}, {problem.noise}",
            f"{len(times)}/{len(races)}",
            f"{1e3 * statistics.median(times):.1f}" if times else "",
            f"{sum(theirs is not None for _, theirs in races)}/{len(races)}",
            f"{statistics.geometric_mean(ratios):.1f}" if ratios else "",
        ]
        print(f"| {' | '.join(cells)} |")
