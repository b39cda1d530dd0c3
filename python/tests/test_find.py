"""`find`, and the fields that only it fills."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import latfit

SHEET = Path(__file__).parents[2] / "examples" / "sheet.csv"


def stored(**fields):
    return latfit.Result.from_json(json.dumps({"schema": 1, **fields}))


def test_the_evidence_chooses_unless_an_option_pins_the_choice():
    for options in [{}, {"warp": None, "max_sites": None}]:
        lattice = latfit.find(SHEET, **options).best
        assert len(lattice.sites) == 2 and lattice.warp
    assert latfit.find(SHEET, max_sites=1, max_lattices=1).best.sites is None
    assert latfit.find(SHEET, warp="none", max_lattices=1).best.warp is None


def test_a_batch_finds_and_resumes_only_as_it_began(tmp_path):
    assert latfit.fit_many([SHEET], find=True, output=tmp_path / "out") == [latfit.find(SHEET)]
    with pytest.raises(ValueError, match="--find"):
        latfit.fit_many([SHEET], output=tmp_path / "out", resume=True)


def test_a_rank_past_the_limit_is_refused(planted):
    with pytest.raises(ValueError, match="at most 3 above"):
        latfit.fit(planted.points, rank=6)


def test_a_plain_result_has_none_of_the_richer_fields(result):
    assert (result.tick, result.rhythm, result.compared) == (None, None, [])
    lattice = result.best
    assert (
        lattice.normals is lattice.free_directions is lattice.origin_shift is lattice.misorientation is None
    )


def test_a_rhythm_and_its_tick_are_no_lattice_and_pickle():
    rhythm = {"period": 2.0, "counts": [0, None, 1, 3], "missed": 1, "breaks": [4.5]}
    compared = [{"description": "a rhythm", "log10_evidence": 5.0, "chosen": True}]
    tick = {"origin": [0.0], "basis": [[0.25]]}
    result = stored(dimension=1, points=4, rhythm=rhythm, tick=tick, compared=compared)
    result, alone = pickle.loads(pickle.dumps((result, result.rhythm)))
    assert not result.found and result.compared == compared and result.tick.basis[0, 0] == 0.25
    assert all(result.rhythm[name] == alone[name] == value for name, value in rhythm.items())
    assert alone.counts[alone.inlier_mask].tolist() == [0, 1, 3] and alone.breaks.dtype == np.float64
    with pytest.raises(ValueError, match="do not match"):
        stored(dimension=1, points=5, rhythm=rhythm)


def test_a_modulated_lattice_maps_its_indices_at_their_own_rank():
    order = {"kind": "modulated", "complement": [[0.0], [0.5]], "window_centre": [0.25]}
    indices = [[0, 0], [1, -1], None, [2, 2]]
    fields = {"origin": [1.0], "basis": [[4.0], [1.1]], "indices": indices, "higher_rank": order}
    lattice = stored(dimension=1, points=4, lattices=[fields]).best
    assert lattice.satellite_order.tolist() == [0, 1, -1, 2]
    assert lattice.window_position(lattice.indices[[1, 3]]).tolist() == [[-0.75], [0.75]]
    assert lattice.index(lattice.position([[7, 2], [-3, -1]])).tolist() == [[7, 2], [-3, -1]]


def test_a_flat_lattice_takes_points_of_its_space_and_gives_indices_of_its_plane():
    fields = {"origin": [0.0, 0.0, 0.0], "basis": [[1.0, 0.0, 1.0], [0.0, 2.0, 0.0]], "indices": [[3, 1]]}
    lattice = stored(dimension=3, points=1, lattices=[fields]).best
    assert lattice.position(lattice.indices).tolist() == [[3, 2, 3]] and lattice.satellite_order is None
    assert lattice.index([[8.0, 2.3, -2.0]]).tolist() == [[3, 1]]
    with pytest.raises(ValueError, match="complementary space"):
        lattice.window_position([3, 1])
