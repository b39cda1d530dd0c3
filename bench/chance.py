"""How often a lattice is claimed in points that have none, and how long giving up takes."""

from collections.abc import Callable
from statistics import median

import numpy as np
from command import Json, claimed, fit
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


def blurred(rng: Generator, points: np.ndarray) -> np.ndarray:
    return rng.normal(points, 10 ** rng.uniform(-6, -3))


def mirrored(rng: Generator, count: int, n: int) -> np.ndarray:
    half = rng.normal(size=(6 + count // 16, n))
    return blurred(rng, np.vstack([half, -half]))


def multiplets(rng: Generator, count: int, n: int) -> np.ndarray:
    sources, offsets = rng.random((8 + count // 20, 1, n)), rng.normal(0, 0.05, (rng.integers(2, 6), n))
    return blurred(rng, (sources + offsets).reshape(-1, n))


def rosette(rng: Generator, count: int, _n: int) -> np.ndarray:
    petal, order = rng.normal(size=(4 + count // 50, 2)) @ [1, 1j], rng.choice([3, 4, 5, 6, 8])
    images = np.outer([petal, petal.conj()], np.exp(2j * np.pi * np.arange(order) / order)).ravel()
    return blurred(rng, np.c_[images.real, images.imag])


def table(rng: Generator, columns: np.ndarray) -> np.ndarray:
    rows = rng.random(rng.integers(6, 16))
    return blurred(rng, np.array([(x, y) for x in columns for y in rows]))


CLOUDS: dict[str, Callable[[Generator, int, int], np.ndarray]] = {
    "uniform": lambda rng, count, n: rng.random((count, n)),
    "Gaussian": lambda rng, count, n: rng.normal(size=(count, n)),
    "rounded": lambda rng, count, n: (1000 * rng.random((count, n))).round(1),
    "clumps": clumps,
    "rings": rings,
    "stripes": stripes,
    "mirror images": mirrored,
    "echoes and multiplets": multiplets,
    "rosettes": rosette,
    "uneven rows and columns": lambda rng, count, n: table(rng, rng.random(rng.integers(6, 16))),
    "uneven rows, even columns": lambda rng, count, n: table(rng, np.arange(rng.integers(6, 16)) / 12),
    "wandering phase": lambda rng, count, n: rng.normal(1, 0.12, (100 + count, 1)).cumsum(axis=0),
}


def claims_a_cell(result: Json) -> bool:
    """Stripes and even columns do have a period, so only a lattice with enough vectors is false."""
    return any(len(found["basis"]) >= result["dimension"] for found in claimed(result))


def report(seeds: int) -> None:
    print("| No lattice | `fit` claims | Median ms | `find` claims | Median ms |\n|---|---|---|---|---|")
    gains = []
    for name, draw in CLOUDS.items():
        rngs = map(np.random.default_rng, range(seeds))
        sets = [draw(rng, round(10 ** rng.uniform(1, 3)), 1 + seed % 3) for seed, rng in enumerate(rngs)]
        cells = [name]
        for verb in ("fit", "find"):
            results = [fit(points, verb=verb) for points in sets]
            cells.append(f"{sum(map(claims_a_cell, results))}/{seeds}")
            cells.append(f"{1e3 * median(result['seconds'] for result in results):.0f}")
        gains.append(fit(sets[0])["seconds"] / fit(sets[0], threads=2)["seconds"])
        print(f"| {' | '.join(cells)} |", flush=True)
    print(f"\nTwo threads are a median {median(gains):.1f} times as fast.")
