"""How often a lattice is claimed in points that have none, and how long giving up takes."""

from collections.abc import Callable
from statistics import median

import numpy as np
from command import claimed, fit
from numpy.random import Generator


def clumps(rng: Generator, count: int, n: int) -> np.ndarray:
    return rng.choice(rng.random((8, n)), count) + rng.normal(0, 0.01, (count, n))


def rings(rng: Generator, count: int, n: int) -> np.ndarray:
    rays = rng.normal(size=(count, max(n, 2)))
    radii = rng.normal(rng.choice(1 + 2 * rng.random(5), (count, 1)), 0.005)
    return rays * radii / np.linalg.norm(rays, axis=1, keepdims=True)


def stripes(rng: Generator, count: int, n: int) -> np.ndarray:
    """Periodic along every axis but the last."""
    points = 20 * rng.random((count, max(n, 2)))
    points[:, :-1] = rng.normal(points[:, :-1].round(), 0.03)
    return points


CLOUDS: dict[str, Callable[[Generator, int, int], np.ndarray]] = {
    "uniform": lambda rng, count, n: rng.random((count, n)),
    "Gaussian": lambda rng, count, n: rng.normal(size=(count, n)),
    "rounded": lambda rng, count, n: (1000 * rng.random((count, n))).round(1),
    "clumps": clumps,
    "rings": rings,
    "stripes": stripes,
}


def report(seeds: int) -> None:
    print("| No lattice | Claims | Median ms | Two threads, times as fast |\n|---|---|---|---|")
    for name, draw in CLOUDS.items():
        claims, one, two = 0, [], []
        for seed in range(seeds):
            rng = np.random.default_rng(seed)
            points = draw(rng, round(10 ** rng.uniform(1, 3)), 1 + seed % 3)
            result = fit(points)
            claims += bool(claimed(result))
            one.append(result["seconds"])
            two.append(fit(points, threads=2)["seconds"])
        print(
            f"| {name} | {claims}/{seeds} | {1e3 * median(one):.0f} | {sum(one) / sum(two):.2f} |", flush=True
        )
