"""What release 0.1.0 stored. Every later release must open these files, so they are never regenerated."""

import json
import pickle
import shutil
from pathlib import Path

import pytest

import latfit

STORED = Path(__file__).parent / "stored"
SIXES = [12, 18, 30, 42, 72, 96]


def holds(whole, part):
    """Whether JSON has everything that other JSON has, and perhaps more fields."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


@pytest.mark.parametrize("name", ["honeycomb.json", "digits.json", "paper.json"])
def test_json_opens_and_loses_nothing(name):
    text = (STORED / name).read_text(encoding="utf-8")
    result = latfit.Result.from_json(text)
    assert holds(json.loads(result.to_json()), json.loads(text))
    assert "origin" in str(result)


def test_a_warp_with_sites_maps_as_it_did():
    lattice = latfit.Result.from_json((STORED / "honeycomb.json").read_bytes()).best
    (vacancy,) = lattice.vacancies
    assert lattice.position(vacancy["indices"], vacancy["site"]) == pytest.approx(vacancy["position"])


def test_the_lines_of_a_batch_open_and_lose_nothing():
    lines = (STORED / "batch.jsonl").read_text(encoding="utf-8").splitlines()
    good, bad = latfit.read_batch(STORED / "batch.jsonl")
    assert holds(json.loads(good.to_json()), json.loads(lines[0]))
    assert (bad.file, bad.error) == ("absent.csv", json.loads(lines[1])["error"])


def test_a_batch_of_the_command_resumes(command, tmp_path):
    shutil.copy(STORED / "batch.jsonl", tmp_path / "out")
    (tmp_path / "new.csv").write_text("12\n18\n30\n42\n")
    run = command("batch", "a.csv", "absent.csv", "new.csv", "--origin", 0, "--output", "out", "--resume")
    assert "2 of 3 sets fitted" in run.stderr
    assert (tmp_path / "out").read_bytes().startswith((STORED / "batch.jsonl").read_bytes())


def test_a_batch_of_python_resumes(tmp_path):
    path = shutil.copy(STORED / "many.jsonl", tmp_path / "out")
    old, failure, new = latfit.fit_many([SIXES, [], SIXES], origin=0, output=path, resume=True)
    assert old.found and old.dataset is None and "no points" in failure.error and len(new.dataset) == 6


def test_a_pickle_opens():
    result, lattice, dataset, failure = pickle.loads((STORED / "objects.pickle").read_bytes())
    assert result.found and result.best.basis[0, 0] == pytest.approx(6) == lattice.basis[0, 0]
    assert lattice.indices.ravel().tolist() == [x // 6 for x in SIXES] and "<svg" in result.plot().svg
    assert dataset.points.ravel().tolist() == result.dataset.points.ravel().tolist() == SIXES
    assert dataset.unit == "nm" and failure == latfit.Failure("there are no points")


def test_a_pickle_of_a_later_format_is_refused(result):
    with pytest.raises(ValueError, match="format 2"):
        latfit.Result.__new__(latfit.Result).__setstate__({**result.__getstate__(), "format": 2})
