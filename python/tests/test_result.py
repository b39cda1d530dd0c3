import csv
import json
import pickle
from xml.etree import ElementTree

import numpy as np
import pytest

import latfit


def test_json_and_pickles_round_trip(result):
    for copy in [latfit.Result.from_json(result.to_json()), pickle.loads(pickle.dumps(result))]:
        assert copy == result and copy.to_json() == result.to_json()
        assert np.array_equal(copy.best.indices, result.best.indices)
    assert np.array_equal(pickle.loads(pickle.dumps(result.best)).basis, result.best.basis)


def test_unknown_absent_and_infinite_fields_are_read():
    lattice = {"origin": [0], "basis": [[2]], "log10_false_alarms": "-Infinity", "later": [1]}
    notes = [{"kind": "from_a_later_release", "text": "hello"}]
    text = json.dumps({"schema": 1, "dimension": 1, "lattices": [lattice], "notes": notes, "later": {}})
    result = latfit.Result.from_json(latfit.Result.from_json(text).to_json())
    assert result.best.log10_false_alarms == -np.inf and result.notes == ["hello"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[1", "not a latfit result"),
        ("{}", "schema"),
        ('{"schema": 2}', "schema 2"),
        ('{"schema": 1, "error": "no points"}', "not fitted: no points"),
        (
            '{"schema": 1, "dimension": 2, "lattices": [{"origin": [0, 0], "basis": [[1], [1]]}]}',
            "do not match",
        ),
    ],
)
def test_other_json_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        latfit.Result.from_json(text)


def test_a_notebook_shows_the_summary_and_the_picture(planted, result):
    assert "Found a lattice" in result._repr_html_() and "<img" in result._repr_html_()
    assert ElementTree.fromstring(result.plot()._repr_svg_()).tag.endswith("svg")
    bare = latfit.Result.from_json(result.to_json())
    assert "<img" not in bare._repr_html_()
    assert bare.plot(points=planted.points).svg == result.plot().svg
    with pytest.raises(ValueError, match="points"):
        bare.plot(points=planted.points[:9])


def test_text_from_a_file_stays_text_in_a_notebook(tmp_path):
    (tmp_path / "points.csv").write_text("x [<script>]\n1.1\n2.0\n3.2\n5.1\n")
    shown = latfit.fit(tmp_path / "points.csv")._repr_html_()
    assert "&lt;script&gt;" in shown and "<script>" not in shown


def test_the_picture_and_the_table_are_saved(tmp_path, result):
    result.plot(tmp_path / "fit.png")
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")
    result.to_csv(tmp_path / "fit.csv")
    with open(tmp_path / "fit.csv", encoding="utf-8-sig") as file:
        assert sum(row["lattice"] != "" for row in csv.DictReader(file)) == result.best.inliers


def test_the_input_is_never_written_over(tmp_path):
    (tmp_path / "points.csv").write_text("12\n18\n30\n42\n")
    with pytest.raises(OSError, match="input"):
        latfit.fit(tmp_path / "points.csv").to_csv(tmp_path / "points.csv")
    assert (tmp_path / "points.csv").read_text() == "12\n18\n30\n42\n"
