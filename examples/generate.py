"""Write the simulated examples beside this file."""

import math
import random
from collections.abc import Sequence
from itertools import product
from pathlib import Path

Point = tuple[float, ...]


def measured(rng: random.Random, site: Sequence[float], sigma: float) -> Point:
    """Add Gaussian noise to each coordinate."""
    return tuple(rng.gauss(x, sigma) for x in site)


def pulses(rng: random.Random) -> list[Point]:
    """Arrival times from a source that is seen in few of its turns."""
    turns = rng.sample(range(2500), 45)
    seen = [measured(rng, [12.3 + 1.4273 * turn], 0.012) for turn in turns]
    return sorted(seen + [(rng.uniform(0, 3580),) for _ in range(15)])


def grid(rng: random.Random) -> list[Point]:
    """A hexagonal array of dots in a square image."""
    first, second = ((24 * math.cos(angle), 24 * math.sin(angle)) for angle in map(math.radians, (12, 72)))
    sites = [
        (200 + i * first[0] + j * second[0], 200 + i * first[1] + j * second[1])
        for i, j in product(range(-20, 21), repeat=2)
    ]
    inside = [site for site in sites if all(0 < x < 400 for x in site)]
    seen = [measured(rng, site, 0.8) for site in rng.sample(inside, 280)]
    return sorted(seen + [(rng.uniform(0, 400), rng.uniform(0, 400)) for _ in range(40)])


def sheet(rng: random.Random) -> list[Point]:
    """A honeycomb in an image that a drifting scan has bent, with three atoms missing."""
    sites = [
        (2.46 * (i + j / 2 + shift / 2), 2.46 * math.sqrt(0.75) * (j + shift / 3))
        for i, j, shift in product(range(-20, 21), range(-20, 21), (0, 1))
    ]
    missing = rng.sample([site for site in sites if max(map(abs, site)) < 12], 3)
    inside = [site for site in sites if max(map(abs, site)) < 18 and site not in missing]
    return sorted(measured(rng, (x + 0.004 * y * y, y + 0.002 * x * y), 0.03) for x, y in inside)


def turned(vector: Sequence[float]) -> Point:
    """Take a vector from the crystal's frame to the instrument's."""
    x, y, z = vector
    for angle in map(math.radians, (20, 35, 50)):
        x, y, z = z, x * math.cos(angle) - y * math.sin(angle), x * math.sin(angle) + y * math.cos(angle)
    return x, y, z


def spots(rng: random.Random) -> list[Point]:
    """Scattering vectors of an orthorhombic crystal."""
    limit = 0.7
    sites = [turned((h / 7.2, k / 9.6, m / 13.1)) for h, k, m in product(range(-10, 11), repeat=3)]
    inside = [site for site in sites if 0 < math.hypot(*site) < limit]
    seen = [measured(rng, site, 0.0015) for site in rng.sample(inside, 240)]
    anywhere = [tuple(rng.uniform(-limit, limit) for _ in range(3)) for _ in range(200)]
    strays = [point for point in anywhere if math.hypot(*point) < limit][:60]
    return sorted(seen + strays, key=lambda point: math.hypot(*point))


def write(name: str, header: str, points: list[Point], decimals: int) -> None:
    """Save the points as CSV."""
    rows = (",".join(f"{x:.{decimals}f}" for x in point) for point in points)
    Path(__file__).with_name(name).write_text("\n".join([header, *rows, ""]), "utf-8", newline="\n")


if __name__ == "__main__":
    write("pulses.csv", "time [s]", pulses(random.Random(1)), 4)
    write("grid.csv", "x [px],y [px]", grid(random.Random(2)), 2)
    write("spots.csv", "gx [1/Å],gy [1/Å],gz [1/Å]", spots(random.Random(3)), 5)
    write("sheet.csv", "x [Å],y [Å]", sheet(random.Random(4)), 3)
