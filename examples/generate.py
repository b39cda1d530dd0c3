"""Write the simulated examples beside this file."""

import cmath
import math
import random
import struct
import zlib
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


def logger(rng: random.Random) -> list[Point]:
    """Times from a loop that works and then sleeps for a second. It loses lines, and restarts twice."""
    lost, times, now = rng.sample(range(5, 295), 6), [], 0.0
    for cycle in range(300):
        now += 1 + rng.gammavariate(4, 0.004) + {110: 7.4, 220: 12.7}.get(cycle, 0)
        if cycle not in lost:
            times.append((now,))
    return times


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


def grains(rng: random.Random) -> list[Point]:
    """Three grains of a hexagonal film, each filling the part of a square that is nearest to its seed."""
    seeds = [(complex(2.5, 3), 0), (complex(9.5, 4), 12), (complex(5, 10), 39)]
    points = []
    for (seed, angle), i, j in product(seeds, range(-20, 21), range(-20, 21)):
        site = seed + cmath.rect(0.5, math.radians(angle)) * (i + j * cmath.rect(1, math.pi / 3))
        is_own = all(abs(site - other) > abs(site - seed) + 0.3 for other, _ in seeds if other != seed)
        if is_own and 0 < site.real < 12 and 0 < site.imag < 12:
            points.append(measured(rng, (site.real, site.imag), 0.012))
    return sorted(points)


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


STREAM_HEADING = """CrystFEL stream format 2.3
Simulated by examples/generate.py
----- Begin geometry file -----
photon_energy = 9500 eV
clen = 0.1 m
res = 10000
left/min_fs = 0
left/max_fs = 499
left/min_ss = 0
left/max_ss = 999
left/fs = +x
left/ss = +y
left/corner_x = -510
left/corner_y = -500
right/min_fs = 500
right/max_fs = 999
right/min_ss = 0
right/max_ss = 999
right/fs = -x
right/ss = -y
right/corner_x = 510
right/corner_y = 500
----- End geometry file -----"""
WAVELENGTH = 12398.42 / 9500
PIXELS_AWAY = 1000


def still(rng: random.Random, count: int) -> list[Point]:
    """Where a tetragonal crystal in a random orientation sends its spots, in pixels from the beam."""
    w, *v = (rng.gauss(0, 1) for _ in range(4))
    spots = []
    for h, k, m in product(range(-30, 31), range(-30, 31), range(-15, 16)):
        site = (h / 79, k / 79, m / 38)
        along, square = sum(a * b for a, b in zip(v, site, strict=True)), sum(a * a for a in v)
        across = [v[i - 2] * site[i - 1] - v[i - 1] * site[i - 2] for i in range(3)]
        x, y, z = (
            ((w * w - square) * site[i] + 2 * along * v[i] + 2 * w * across[i]) / (w * w + square)
            for i in range(3)
        )
        z += 1 / WAVELENGTH
        if abs(math.hypot(x, y, z) - 1 / WAVELENGTH) < 4e-4 and 0.05 < math.hypot(*site) < 0.33:
            spots.append((PIXELS_AWAY * x / z, PIXELS_AWAY * y / z))
    return rng.sample(spots, count)


def run(rng: random.Random) -> str:
    """A serial run, whose geometry has the beam a pixel off in x, and whose detector has two hot pixels."""
    lines = [STREAM_HEADING]
    for event, count in enumerate([40, 12, 0, 35, 14, 45, 11, 30, 0, 13, 38, 12]):
        strays = [(rng.uniform(-450, 450), rng.uniform(-450, 450)) for _ in range(count // 8)]
        seen = [measured(rng, (x + 1, y), 0.3) for x, y in still(rng, count)]
        lines += ["----- Begin chunk -----", "Image filename: run.h5", f"Event: //{event}"]
        lines += ["Peaks from peak search", "  fs/px   ss/px (1/d)/nm^-1   Intensity  Panel"]
        for x, y in sorted([*seen, *strays, (-200.5, 90.5), (130.5, -310.5)]):
            fast, slow, panel = (x + 510, y + 500, "left") if x < 0 else (1010 - x, 500 - y, "right")
            resolution = 20 * math.sin(math.atan2(math.hypot(x, y), PIXELS_AWAY) / 2) / WAVELENGTH
            if abs(x) > 10:
                lines.append(f"{fast:7.2f} {slow:7.2f} {resolution:10.2f} {100:11.2f}   {panel}")
        lines += ["End of peak list", "----- End chunk -----"]
    return "\n".join([*lines, ""])


def atoms(rng: random.Random, side: int) -> list[bytes]:
    """The rows of a micrograph: a honeycomb of two elements, bent, unevenly lit and with shot noise."""
    first, second = ((26 * math.cos(angle), 26 * math.sin(angle)) for angle in map(math.radians, (9, 69)))
    light = [[12.0] * side for _ in range(side)]
    for i, j, (shift, height) in product(range(-20, 21), range(-20, 21), ((0, 80), (1 / 3, 45))):
        u, v = ((i + shift) * a + (j + shift) * b for a, b in zip(first, second, strict=True))
        x, y = measured(rng, (side / 2 + u + 1.2e-4 * v * v, side / 2 + v + 0.8e-4 * u * v), 0.1)
        share = rng.choices((1, 0.15, 0), (96, 2, 2))[0]
        for row, column in product(*(range(max(0, int(c) - 12), min(side, int(c) + 14)) for c in (y, x))):
            light[row][column] += share * height * 2 ** -(((column - x) ** 2 + (row - y) ** 2) / 16)
    lit = ([mean * (0.6 + 0.8 * column / side) for column, mean in enumerate(row)] for row in light)
    return [bytes(max(0, round(rng.gauss(mean, math.sqrt(mean)))) for mean in row) for row in lit]


def write_png(name: str, rows: list[bytes]) -> None:
    """Save rows of 8-bit greys."""
    header = struct.pack(">IIBBBBB", len(rows[0]), len(rows), 8, 0, 0, 0, 0)
    chunks = (b"IHDR" + header, b"IDAT" + zlib.compress(b"".join(b"\0" + row for row in rows), 9), b"IEND")
    framed = (
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )
    Path(__file__).with_name(name).write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(framed))


def multiples(rng: random.Random) -> list[int]:
    """An approximate common divisor problem, with two strays."""
    divisor = rng.getrandbits(200) | 1 << 199
    near = [divisor * rng.getrandbits(200) + rng.randrange(-(2**150), 2**150) for _ in range(14)]
    return sorted(near + [rng.getrandbits(400) for _ in range(2)])


def write_lines(name: str, lines: list[str]) -> None:
    """Save a file beside this one."""
    Path(__file__).with_name(name).write_text("\n".join([*lines, ""]), "utf-8", newline="\n")


def tones(rng: random.Random) -> list[Point]:
    """The lines that an amplifier makes of two tones, up to the fifth order."""
    orders = [(m, n) for m, n in product(range(-5, 6), repeat=2) if abs(m) + abs(n) <= 5]
    lines = [997.0 * m + 1361.83 * n for m, n in orders]
    return sorted(measured(rng, [line], 0.01) for line in lines if line > 0)


def satellites(rng: random.Random) -> list[Point]:
    """Scattering vectors of a modulated crystal, with satellites of first order."""
    orders = product(range(-4, 5), range(-5, 6), range(-6, 7), (-1, 0, 1))
    seen = [(h, k + 0.2634 * m, n) for h, k, n, m in orders if rng.random() < (0.25 if m else 0.8)]
    sites = [turned((h / 5.4, k / 7.1, n / 8.8)) for h, k, n in seen]
    inside = [measured(rng, site, 0.001) for site in sites if 0 < math.hypot(*site) < 0.6]
    return sorted(inside, key=lambda point: math.hypot(*point))


def penrose(rng: random.Random) -> list[Point]:
    """The vertices of a Penrose tiling, one for each mesh of de Bruijn's five grids."""
    star = [(math.cos(math.tau * j / 5), math.sin(math.tau * j / 5)) for j in range(5)]
    grids = list(zip(star, (0.31, -0.17, 0.42, -0.63, 0.07), strict=True))
    probes = [(i / 100, j / 100) for i, j in product(range(-350, 351), repeat=2)]
    meshes = {tuple(math.ceil(x * c + y * s + shift) for (c, s), shift in grids) for x, y in probes}
    sites = [
        [sum(k * e[axis] for k, e in zip(mesh, star, strict=True)) for axis in (0, 1)] for mesh in meshes
    ]
    return sorted(measured(rng, site, 0.01) for site in sorted(sites) if math.hypot(*site) < 8)


def panel(rng: random.Random) -> list[Point]:
    """The holes of a flat panel, measured in space."""
    holes = [turned((25.0 * i, 40.0 * j, 300.0)) for i, j in product(range(10), range(7))]
    return [measured(rng, hole, 0.05) for hole in holes]


def rows(rng: random.Random) -> list[Point]:
    """Plants in evenly spaced rows, anywhere along them."""
    cos, sin = math.cos(math.radians(25)), math.sin(math.radians(25))
    plants = [(rng.uniform(0, 12), rng.gauss(0.75 * rng.randrange(14), 0.02)) for _ in range(200)]
    return sorted((along * cos - across * sin, along * sin + across * cos) for along, across in plants)


def write(name: str, header: str, points: list[Point], decimals: int) -> None:
    """Save the points as CSV."""
    rows = (",".join(f"{x:.{decimals}f}" for x in point) for point in points)
    write_lines(name, [header, *rows])


if __name__ == "__main__":
    write("pulses.csv", "time [s]", pulses(random.Random(1)), 4)
    write("grid.csv", "x [px],y [px]", grid(random.Random(2)), 2)
    write("spots.csv", "gx [1/Å],gy [1/Å],gz [1/Å]", spots(random.Random(3)), 5)
    write("sheet.csv", "x [Å],y [Å]", sheet(random.Random(4)), 3)
    Path(__file__).with_name("run.stream").write_text(run(random.Random(5)), "utf-8", newline="\n")
    write_png("atoms.png", atoms(random.Random(5), 384))
    write_lines("multiples.csv", ["value", *map(str, multiples(random.Random(5)))])
    write("tones.csv", "frequency [Hz]", tones(random.Random(11)), 3)
    write("satellites.csv", "gx [1/Å],gy [1/Å],gz [1/Å]", satellites(random.Random(12)), 5)
    write("penrose.csv", "x,y", penrose(random.Random(13)), 4)
    write("panel.csv", "x [mm],y [mm],z [mm]", panel(random.Random(14)), 3)
    write("rows.csv", "x [m],y [m]", rows(random.Random(15)), 3)
    write("logger.csv", "time [s]", logger(random.Random(5)), 3)
    write("grains.csv", "x [µm],y [µm]", grains(random.Random(6)), 3)
