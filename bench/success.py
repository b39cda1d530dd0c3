"""How often the right cell is found, and how fast, on planted and on measured sets."""

import json
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np
from command import Json, claimed, fit, same_cell, simulate
from peers import BY_DIMENSION

Cell = list[list[float]]
SQUARE, SPOTS = "--basis 1,0;0,1", "--dimension 3 --through-origin"
# The settings of `latfit simulate`, and the options of the fit.
KINDS = {
    "1-D, 10 points": ("--dimension 1 --count 10 --occupancy 1e-3 --noise 0.005", ""),
    "1-D, pulses, 20% strays": ("--dimension 1 --count 100 --occupancy 1e-3 --outliers 0.2", ""),
    "1-D, three periods": ("--dimension 1 --count 300 --occupancy 0.03 --noise 0.005 --lattices 3", ""),
    "2-D, 12 points": ("--count 12 --occupancy 1e-3 --noise 0.005", ""),
    "2-D, square grid": (f"{SQUARE} --count 1000 --occupancy 0.95 --outliers 0.02", ""),
    "2-D, oblique, 15% strays": ("--count 1000 --occupancy 0.7 --noise 0.06 --outliers 0.15", ""),
    "2-D, sparse, 30% strays": ("--count 60 --occupancy 0.003 --outliers 0.3", ""),
    "2-D, 85% strays": ("--count 1500 --occupancy 0.15 --noise 0.03 --outliers 0.85", ""),
    "3-D, 40 spots": (f"{SPOTS} --count 40 --occupancy 0.002 --outliers 0.1", "--origin 0,0,0"),
    "3-D, 60% strays": (f"{SPOTS} --count 800 --occupancy 0.01 --outliers 0.6", "--origin 0,0,0"),
    "3-D, three twins": (f"{SPOTS} --count 900 --occupancy 0.03 --lattices 3", "--origin 0,0,0"),
    "6-D, 10% strays": ("--dimension 6 --count 100 --occupancy 1e-4 --noise 0.01 --outliers 0.1", ""),
}


@dataclass
class Tally:
    right: int = 0
    wrong: int = 0
    seconds: list[float] = field(default_factory=list)
    peer: str = ""
    peer_right: int = 0
    ratios: list[float] = field(default_factory=list)

    def add(self, points: np.ndarray, cells: list[Cell], result: Json, wanted: int) -> None:
        """Counts a set as right when `wanted` of its cells are claimed, and as wrong when only others are."""
        claims = claimed(result)
        found = sum(any(same_cell(cell, claim["basis"]) for claim in claims) for cell in cells)
        self.right += found >= wanted
        self.wrong += bool(claims) and found == 0
        self.seconds.append(result["seconds"])
        if len(cells) == 1 and len(cells[0]) in BY_DIMENSION:
            self.peer, run = BY_DIMENSION[len(cells[0])]
            if outcome := run(points, np.array(cells[0])):
                self.peer_right += outcome[0]
                self.ratios.append(outcome[1] / result["seconds"])

    def row(self, name: str) -> str:
        own = f"| {name} | {self.right}/{len(self.seconds)} | {self.wrong} | {1e3 * median(self.seconds):.1f}"
        if not self.ratios:
            return f"{own} | | | |"
        ratio = geometric_mean(self.ratios)
        return f"{own} | {self.peer} | {self.peer_right}/{len(self.ratios)} | {ratio:.1f} |"


def print_heading(title: str) -> None:
    print(f"| {title} | Right | Wrong claims | Median ms | Peer | Peer right | Times as fast |")
    print("|---|---|---|---|---|---|---|")


def planted(seeds: int) -> None:
    print_heading("Planted")
    for name, (settings, flags) in KINDS.items():
        tally = Tally()
        for seed in range(seeds):
            points, truth = simulate(settings, seed)
            result = fit(points, f"{flags} --max-lattices {len(truth)}")
            tally.add(points, [lattice["basis"] for lattice in truth], result, len(truth))
        print(tally.row(name), flush=True)


def measured(folder: Path) -> None:
    """A case's JSON has its true "bases", the "flags" of its fit and, if fewer will do, "at_least"."""
    tallies: dict[int, Tally] = defaultdict(Tally)
    for file in sorted(folder.glob("*.json")):
        case, table = json.loads(file.read_text()), file.with_suffix(".csv")
        if cells := case["bases"]:
            points = np.loadtxt(table, delimiter=",", skiprows=1, ndmin=2)[:, : len(cells[0])]
            result = fit(table, case["flags"])
            tallies[len(cells[0])].add(points, cells, result, case.get("at_least", len(cells)))
    print_heading("Measured")
    for dimension, tally in sorted(tallies.items()):
        print(tally.row(f"{dimension}-D"))
