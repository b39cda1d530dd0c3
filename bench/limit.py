"""Plots success against noise for a few points, beside the noise at which chance fits as well."""

import math
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from command import Json, claimed, fit, same_cell, simulate

# Dimension, points, and cells across.
SETS = ((1, 12, 10_000), (2, 16, 150), (3, 20, 40))
MULTIPLES_OF_LIMIT = np.geomspace(0.25, 1.3, 10)


def detection_limit(truth: Json) -> float:
    """The noise, over the shortest basis vector, at which one other labelling is expected to fit as well."""
    basis, indices = np.array(truth["basis"]), np.array(truth["indices"], float)
    count, n = indices.shape
    freedom, design = n * (count - n - 1), np.c_[indices, np.ones(count)]
    log_labellings = n / 2 * np.linalg.slogdet(design.T @ design)[1]
    log_unit_ball = freedom / 2 * math.log(math.pi) - math.lgamma(freedom / 2 + 1)
    in_cells = math.exp(-(log_labellings + log_unit_ball) / freedom) / math.sqrt(freedom)
    return float(in_cells * abs(np.linalg.det(basis)) ** (1 / n) / np.linalg.norm(basis, axis=1).min())


def rates(settings: str, noises: list[float]) -> np.ndarray:
    """The percentages of sets whose first lattice is right, right and claimed, and wrong and claimed."""
    outcomes = []
    for seed, noise in enumerate(noises):
        points, (truth,) = simulate(f"{settings} --noise {noise}", seed)
        result = fit(points, threads=2)
        right = any(same_cell(truth["basis"], first["basis"]) for first in result["lattices"])
        outcomes.append((right, right and bool(claimed(result)), not right and bool(claimed(result))))
    return 100 * np.mean(outcomes, axis=0)


def plot(seeds: int, file: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3), layout="constrained")
    panels = figure.subplots(1, len(SETS), sharey=True)
    for panel, (n, count, across) in zip(panels, SETS, strict=True):
        settings = f"--dimension {n} --count {count} --occupancy {count / across**n}"
        limits = [detection_limit(simulate(settings, seed)[1][0]) for seed in range(seeds)]
        curves = np.array(
            [rates(settings, [times * limit for limit in limits]) for times in MULTIPLES_OF_LIMIT]
        )
        styles = {"ranked first": "#0072B2", "and claimed": "#009E73", "wrong and claimed": "#D55E00"}
        for curve, (label, colour), marker in zip(curves.T, styles.items(), "osx", strict=True):
            panel.plot(
                MULTIPLES_OF_LIMIT * geometric_mean(limits), curve, marker=marker, ms=4, c=colour, label=label
            )
        panel.axvline(geometric_mean(limits), color="black", linestyle=":", label="detection limit")
        panel.set(title=f"{n}-D, {count} points, {across:,} cells across", xlabel="noise / shortest vector")
    panels[0].set_ylabel("sets, %")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(file, dpi=110)
    print(f"wrote {file}")
