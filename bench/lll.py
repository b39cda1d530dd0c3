"""The paper's whole method for one ε, against fplll reducing only its matrix T."""

import time

from command import fit, simulate

FLAGS = "--method paper --eps 1e-5 --refine none"
# fplll takes integers, so T is scaled by this.
SCALE = 2**40


def fplll_seconds(rows: list[list[int]]) -> float:
    from fpylll import LLL, IntegerMatrix

    basis, transform = IntegerMatrix.from_matrix(rows), IntegerMatrix.identity(len(rows))
    started = time.perf_counter()
    LLL.reduction(basis, transform, delta=0.75)
    return time.perf_counter() - started


def report() -> None:
    print("| The paper's method | ms | Times as fast as fplll |\n|---|---|---|")
    for n, count in ((1, 20), (2, 30), (3, 100), (3, 200)):
        points, _ = simulate(f"--dimension {n} --count {count} --occupancy {count / 400**n} --noise 1e-3", 0)
        matrix = fit(points, f"{FLAGS} --explain")["working"][0]["t"]
        rows = [[round(entry * SCALE) for entry in row] for row in matrix]
        theirs = min(fplll_seconds(rows) for _ in range(3))
        ours = min(fit(points, FLAGS)["seconds"] for _ in range(3))
        print(f"| {n}-D, {count} points | {1e3 * ours:.2f} | {theirs / ours:.1f} |")
