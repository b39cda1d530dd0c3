"""The Bravais type, the conventional cell and the Niggli cell agree with spglib's."""

import numpy as np
import pytest
import spglib

import latfit

CENTRINGS = {
    "P": np.eye(3),
    "C": [[1, 0, 0], [1 / 2, 1 / 2, 0], [0, 0, 1]],
    "I": [[1, 0, 0], [0, 1, 0], [1 / 2, 1 / 2, 1 / 2]],
    "F": [[0, 1 / 2, 1 / 2], [1 / 2, 0, 1 / 2], [1 / 2, 1 / 2, 0]],
    "R": [[1, 0, 0], [0, 1, 0], [2 / 3, 1 / 3, 1 / 3]],
}
# The space group of a lattice with one atom on each of its points.
GROUPS = [2, 10, 12, 47, 65, 69, 71, 123, 139, 166, 191, 221, 225, 229]
TYPES = ["aP", "mP", "mC", "oP", "oC", "oF", "oI", "tP", "tI", "hR", "hP", "cP", "cF", "cI"]
SYMBOLS = dict(zip(GROUPS, TYPES, strict=True))

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def random_basis(rng, symbol):
    a, b, c = rng.uniform(4, 9, 3)
    lengths = {"t": [a, a, c], "h": [a, a, c], "c": [a, a, a]}.get(symbol[0], [a, b, c])
    angles = {"a": rng.uniform(70, 110, 3), "m": [90, rng.uniform(95, 120), 90], "h": [90, 90, 120]}
    x, y, z = np.cos(np.radians(angles.get(symbol[0], [90, 90, 90])))
    metric = np.array([[1, z, y], [z, 1, x], [y, x, 1]]) * np.outer(lengths, lengths)
    return CENTRINGS[symbol[1]] @ np.linalg.cholesky(metric) @ np.linalg.qr(rng.normal(size=(3, 3)))[0]


def lengths_and_angles(basis):
    lengths = np.linalg.norm(basis, axis=1)
    cosines = [basis[i] @ basis[j] / (lengths[i] * lengths[j]) for i, j in ((1, 2), (0, 2), (0, 1))]
    return lengths, np.degrees(np.arccos(cosines))


def described(rng, basis, noise):
    """The cell that latfit finds in the diffraction vectors of this lattice."""
    dual = np.linalg.inv(spglib.niggli_reduce(basis)).T
    spots = (np.indices((5, 5, 5)).reshape(3, -1).T - 2) @ dual
    return latfit.fit(spots + noise * rng.normal(size=spots.shape), reciprocal=True).best.cell


@pytest.mark.parametrize("group", SYMBOLS, ids=SYMBOLS.get)
def test_type_and_conventional_cell(group):
    rng = np.random.default_rng(group)
    for _ in range(5):
        basis = random_basis(rng, SYMBOLS[group])
        theirs = spglib.get_symmetry_dataset((basis, [[0, 0, 0]], [1]), symprec=1e-5)
        # A random cell can come near a higher type, so its own is the best of those that fit closely.
        ours = next(type_ for type_ in described(rng, basis, 1e-5)["bravais"] if type_["misfit"] < 1e-4)
        assert ours["fits"] and ours["symbol"] == SYMBOLS[theirs.number]
        assert ours["ideal"]["volume"] == pytest.approx(abs(np.linalg.det(theirs.std_lattice)), rel=1e-3)
        lengths = lengths_and_angles(theirs.std_lattice)[0]
        assert sorted(ours["ideal"]["lengths"]) == pytest.approx(sorted(lengths), rel=1e-3)


@pytest.mark.parametrize("group", SYMBOLS, ids=SYMBOLS.get)
def test_niggli_cell(group):
    rng = np.random.default_rng(group)
    for _ in range(5):
        basis = random_basis(rng, SYMBOLS[group])
        lengths, angles = lengths_and_angles(spglib.niggli_reduce(basis))
        ours = described(rng, basis, 1e-10)["niggli"]["parameters"]
        assert ours["lengths"] == pytest.approx(lengths, rel=1e-6)
        assert ours["angles"] == pytest.approx(angles, abs=1e-4)
