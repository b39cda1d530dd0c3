"""Runs the release build of the latfit command, and compares cells."""

import io
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

RELEASE = Path(__file__).resolve().parents[1] / "target" / "release"
Json = dict[str, Any]


def as_text(points: np.ndarray) -> str:
    return "".join(",".join(map(repr, row)) + "\n" for row in points.tolist())


def latfit(*arguments: object, given: str | None = None) -> str:
    command = [str(RELEASE / "latfit"), *map(str, arguments)]
    return subprocess.run(command, input=given, capture_output=True, text=True, check=True).stdout


def simulate(settings: str, seed: int) -> tuple[np.ndarray, list[Json]]:
    """The points and the planted lattices."""
    with tempfile.TemporaryDirectory() as folder:
        truth = Path(folder) / "truth.json"
        table = latfit("simulate", *settings.split(), "--seed", seed, "--truth", truth)
        points = np.loadtxt(io.StringIO(table), delimiter=",", skiprows=1, ndmin=2)
        return points, json.loads(truth.read_text())["lattices"]


def fit(points: np.ndarray | Path, flags: str = "", threads: int = 1, verb: str = "fit") -> Json:
    source, given = (points, None) if isinstance(points, Path) else ("-", as_text(points))
    options = ["--format", "json", "--timing", "--threads", threads, *flags.split()]
    result: Json = json.loads(latfit(verb, source, *options, given=given))
    return result


def claimed(result: Json) -> list[Json]:
    return [found for found in result["lattices"] if found["significant"] and not found["rounding_grid"]]


def same_cell(truth: Any, found: Any) -> bool:
    """Whether two bases span one lattice, to a tenth of a cell."""
    if np.linalg.matrix_rank(found) < len(found):
        return False
    change = np.array(truth) @ np.linalg.inv(found)
    whole = np.rint(change)
    return bool(np.abs(change - whole).max() < 0.1 and round(abs(np.linalg.det(whole))) == 1)
