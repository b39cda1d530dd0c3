"""Frames indexed and frames a second in serial diffraction runs, with the cell given and learnt."""

import itertools
import json
import os
from pathlib import Path
from typing import Any

import numpy as np
from command import claimed, latfit, same_cell

WAVELENGTH = 1.3
CELL = (61.4, 122.6, 168.0, 90, 90, 90)


def on_sphere(vectors: np.ndarray) -> np.ndarray:
    rays = vectors + [0, 0, 1 / WAVELENGTH]
    return (rays / np.linalg.norm(rays, axis=1, keepdims=True) - [0, 0, 1]) / WAVELENGTH


def simulated(count: int) -> tuple[list[np.ndarray], list[Any]]:
    """Stills of 12 to 40 peaks of a C-centred cell, a fifth of them false, and their primitive bases."""
    rng, frames, bases = np.random.default_rng(0), [], []
    primitive = np.linalg.inv(np.array([[0.5, 0.5, 0], [-0.5, 0.5, 0], [0, 0, 1]]) * CELL[:3]).T
    sites = np.array(list(itertools.product(range(-22, 23), range(-22, 23), range(-45, 46)))) @ primitive
    sites = sites[abs(np.linalg.norm(sites, axis=1) - 0.15) < 0.11]
    for peaks in rng.integers(12, 41, count):
        turn = np.linalg.svd(rng.normal(size=(3, 3)))[0]
        turned = sites @ turn
        excited = turned[np.linalg.norm(on_sphere(turned) - turned, axis=1) < 6e-4]
        spots = rng.choice(excited, peaks, replace=False)
        spots[: peaks // 5] = scrambled(spots[: peaks // 5], rng)
        frames.append(on_sphere(spots + rng.normal(0, 4e-4, spots.shape)))
        bases.append(primitive @ turn)
    return frames, bases


def scrambled(spots: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each spot turned at random about the beam, which keeps its resolution and leaves no lattice."""
    radii, angles = np.hypot(spots[:, 0], spots[:, 1]), rng.uniform(0, 2 * np.pi, len(spots))
    return np.c_[radii * np.cos(angles), radii * np.sin(angles), spots[:, 2]]


def child_seconds() -> float:
    return os.times().children_user + os.times().children_system


def indexed(frames: list[np.ndarray], flags: str) -> tuple[list[Any], float]:
    """Each frame's claimed basis or None, and the processor seconds of the whole command on one thread."""
    rows = (f"{number},{x},{y},{z}\n" for number, spots in enumerate(frames) for x, y, z in spots)
    table, started = "".join(["frame,x,y,z\n", *rows]), child_seconds()
    lines = latfit("batch", "-", "--group", "frame", "--threads", 1, *flags.split(), given=table)
    seconds = child_seconds() - started
    claims = [claimed(json.loads(line)) for line in lines.splitlines()]
    return [found[0]["basis"] if found else None for found in claims], seconds


def report_run(name: str, frames: list[np.ndarray], bases: list[Any], cell: str) -> None:
    rng = np.random.default_rng(0)
    controls = [scrambled(spots, rng) for spots in frames[:60]]
    for mode, flags in (("given", cell), ("learnt", "--reciprocal --learn")):
        found, seconds = indexed(frames, flags)
        claims = [(true, own) for true, own in zip(bases, found, strict=True) if own is not None]
        right = [same_cell(true, own) for true, own in claims if true is not None]
        false = sum(own is not None for own in indexed(frames + controls, flags)[0][len(frames) :])
        known = sum(true is not None for true in bases)
        print(
            f"| {name} | {mode} | {sum(right)}/{known} | {right.count(False)} | {len(claims) - len(right)}"
            f" | {false}/{len(controls)} | {len(frames) / seconds:.0f} |",
            flush=True,
        )


def report(folder: Path | None) -> None:
    print("| Run | Cell | Right | Other | Further | Controls claimed | Frames a second |")
    print("|---|---|---|---|---|---|---|")
    report_run("simulated", *simulated(60), f"--cell {','.join(map(str, CELL))} --centring C")
    for file in sorted(folder.glob("*.json")) if folder else []:
        truth, rows = (
            json.loads(file.read_text()),
            np.loadtxt(file.with_suffix(".csv"), delimiter=",", skiprows=1),
        )
        numbers = np.unique(rows[:, 0]).astype(int)
        cell = f"--cell {','.join(map(str, truth['cell']))} --centring {truth['centring']}"
        frames = [rows[rows[:, 0] == number, 1:] for number in numbers]
        report_run(file.stem, frames, [truth["bases"][number] for number in numbers], cell)
