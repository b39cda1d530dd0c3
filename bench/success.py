"""How often the right cell is found, and how fast, on planted and on measured sets."""

import json
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np
from command import Json, claimed, fit, same_cell, simulate
from peers import BY_DIMENSION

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
    peer_tries: int = 0
    # One for each set that the peer got right, since a peer that gave up has no time to beat.
    ratios: list[float] = field(default_factory=list)

    def add(self, points: np.ndarray, case: Json, result: Json) -> None:
        """A case has its true "bases". It may have other cells that are "also_right", say that "at_least"
        so many will do, or, with "significant" false, that the right one need only come first."""
        cells, claims = case["bases"], claimed(result)
        offered = claims if case.get("significant", True) else result["lattices"][:1]
        rights = cells + case.get("also_right", [])
        found = sum(any(same_cell(cell, lattice["basis"]) for lattice in offered) for cell in rights)
        self.right += found >= case.get("at_least", len(cells))
        self.wrong += bool(claims) and found == 0
        self.seconds.append(result["seconds"])
        if len(cells) == 1 and len(cells[0]) in BY_DIMENSION:
            self.peer, run = BY_DIMENSION[len(cells[0])]
            if outcome := run(points, np.array(cells[0])):
                is_right, seconds = outcome
                self.peer_tries += 1
                self.ratios += [seconds / result["seconds"]] if is_right else []

    def row(self, name: str) -> str:
        cells = [name, f"{self.right}/{len(self.seconds)}", self.wrong, f"{1e3 * median(self.seconds):.1f}"]
        cells += [self.peer, f"{len(self.ratios)}/{self.peer_tries}"] if self.peer_tries else ["", ""]
        cells += [f"{geometric_mean(self.ratios):.0f}" if self.ratios else ""]
        return f"| {' | '.join(map(str, cells))} |"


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
            tally.add(points, {"bases": [lattice["basis"] for lattice in truth]}, result)
        print(tally.row(name), flush=True)


def measured(folder: Path) -> None:
    """Each NAME.csv has its case in NAME.json, with the "flags" of its fit, unless it "needs_find"."""
    tallies: dict[int, Tally] = defaultdict(Tally)
    for file in sorted(folder.glob("*.json")):
        case, table = json.loads(file.read_text()), file.with_suffix(".csv")
        if (cells := case["bases"]) and not case.get("needs_find"):
            points = np.genfromtxt(table, delimiter=",", skip_header=1, ndmin=2)[:, : len(cells[0])]
            tallies[len(cells[0])].add(points, case, fit(table, case["flags"]))
    print_heading("Measured")
    for dimension, tally in sorted(tallies.items()):
        print(tally.row(f"{dimension}-D"))
