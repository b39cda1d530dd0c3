"""A table in memory is read as its CSV file is."""

import csv
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import latfit

COUNT = 150
STEPS = np.cumsum(np.random.default_rng(0).integers(1, 6, COUNT))
T = STEPS * 7.25
WHEN = pd.Series(pd.Timestamp("2024-03-01 10:00") + pd.to_timedelta(T * 60, unit="s"))
LATE = np.r_[np.zeros(COUNT - 1), 1.5]


def taken(points, **options):
    return latfit.fit(points, effort="quick", **options).dataset


def rows_of(result, path):
    result.to_csv(path)
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


TABLES = {
    "a label": {"name": [f"event {i}" for i in STEPS], "t": T},
    "a constant": {"run": 7, "t [ms]": T},
    "a count": {"n": range(COUNT), "t": T},
    "an empty column": {"x": T, "y": np.nan},
    "a late change": {"x": T, "y": LATE},
    "a late start": {"x": T, "y": np.r_[np.full(COUNT - 5, np.nan), T[:5]]},
    "a flag": {"good": STEPS % 2 == 0, "t": T},
    "timestamps": {"snr": T, "when": WHEN},
    "timestamps as text": {"snr": T, "when": WHEN.astype(str)},
    "date and time": {"date": WHEN.dt.date, "time": WHEN.dt.time},
    "date and time since midnight": {"date": WHEN.dt.normalize(), "time": WHEN - WHEN.dt.normalize()},
    "durations": {"name": "a", "elapsed": WHEN - WHEN[0]},
    "a word for a gap": {"x": ["n/a", *map(str, T[1:])]},
}


@pytest.mark.parametrize("name", TABLES)
def test_a_dataframe_gives_what_its_file_does(name, tmp_path):
    table = pd.DataFrame(TABLES[name])
    table.to_csv(tmp_path / "table.csv", index=False)
    ours, file = taken(table), latfit.read(tmp_path / "table.csv")
    assert (ours.columns, ours.unit, ours.notes[0]) == (file.columns, file.unit, file.notes[0])
    assert np.array_equal(ours.points, file.points, equal_nan=True)


def test_a_count_must_hold_to_the_last_row():
    with pytest.raises(ValueError, match="no column is plainly a position"):
        latfit.fit({"n": np.r_[np.arange(COUNT - 1), 999], "t": T})


def test_labels_beside_numbered_columns_and_a_named_index():
    assert np.array_equal(taken(pd.DataFrame({0: TABLES["a label"]["name"], 1: T})).points[:, 0], T)
    assert taken(pd.DataFrame({"run": STEPS, "t": T}).set_index("run")).columns == ["t"]
    assert taken(pd.DataFrame({"name": "a", "when": WHEN}).set_index("when")).unit == "s"


def test_other_columns_need_not_be_usable():
    assert taken(
        {"x": T, "title": "run 7", "edges": np.arange(999), "cutouts": np.zeros((COUNT, 2))}
    ).columns == ["x"]


@pytest.mark.parametrize("kind", [pl.DataFrame, pa.table, pa.record_batch])
def test_polars_and_arrow_tables(kind):
    table = kind({"name": list(map(str, STEPS)), "y": [None, *T[1:]], "x": STEPS % 5})
    assert np.array_equal(taken(table).points[1:], np.c_[STEPS % 5, T][1:])
    assert np.isnan(taken(table).points[0]).all()
    assert taken(kind({"when": WHEN.to_numpy()})).epoch == "2024-03-01T00:00:00Z"


def test_integers_with_a_gap_keep_their_digits():
    whole = [None, *(1_700_000_000_000_000_001 + 7 * int(step) for step in STEPS)]
    for points in [
        pl.Series(whole),
        pl.Series(whole, dtype=pl.Int128),
        pl.DataFrame({"t": whole}),
        pa.array(whole),
        pa.array([[value] for value in whole]),
        pa.table({"t": whole}),
        pd.Series(whole, dtype="int64[pyarrow]"),
        pd.Series(pd.array(whole, dtype="Int64")).astype("category"),
    ]:
        best = latfit.fit(points).best
        assert (best.basis[0, 0], best.inliers) == (7, COUNT), type(points)


def test_groups_share_one_choice_of_columns():
    columns = {"frame": np.repeat([4, 9], COUNT), "name": ["a"] * 2 * COUNT, "t": np.r_[T, 2 * T]}
    table = pd.DataFrame(columns)
    for groups in [
        table.groupby("frame"),
        table.groupby(["frame", "name"]),
        table.groupby("frame")["t"],
        table.groupby(table.frame),
        table.groupby(pd.Grouper(key="frame")),
        table.set_axis(range(3), axis=1).groupby(0),
        pl.DataFrame(columns).group_by(pl.col("frame"), maintain_order=True),
        table.assign(snr=np.r_[T, T] % 5).groupby("frame")[["name", "t"]],
        pl.DataFrame(columns).group_by("frame", maintain_order=True),
    ]:
        assert [result.best.basis[0, 0] for result in latfit.fit_many(groups)] == pytest.approx([7.25, 14.5])
    assert latfit.fit_many(table[["t"]][:COUNT].groupby(table.t // 1e6))[0].dataset.columns == ["t"]
    flat_in_one = table.rename(columns={"t": "x"}).assign(y=np.r_[np.zeros(COUNT), STEPS % 5])
    flat, full = latfit.fit_many(flat_in_one.groupby("frame"), effort="quick")
    assert getattr(flat, "dimension", 2) == full.dimension == 2
    failures = latfit.fit_many(table.assign(snr=np.r_[T, T] % 5).groupby("frame"))
    assert all("no column is plainly a position" in failure.error for failure in failures)


def test_to_csv_keeps_the_other_columns(tmp_path):
    names = ["=1+1", None, *["a, b"] * (COUNT - 3), "Total"]
    table = pd.DataFrame(
        {"name": names, "x": T, "n": STEPS, "when": WHEN.to_numpy()}, index=pd.Index(STEPS + 5, name="key")
    )
    result = latfit.fit(table)
    table["n"] = 0
    for same in [result, pickle.loads(pickle.dumps(result))]:
        rows = rows_of(same, tmp_path / "fit.csv")
        assert list(rows[0])[:6] == ["name", "x", "n", "when", "key", "lattice"]
        assert [row["name"] for row in rows] == ["'=1+1", "", *names[2:]]
        assert [(float(row["x"]), int(row["n"])) for row in rows] == list(zip(T, STEPS, strict=True))
        assert pd.Timestamp(rows[-1]["when"]) == WHEN.iloc[-1]


def test_to_csv_keeps_timestamps_beside_their_residuals(tmp_path):
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(3 * STEPS[::-1], unit="D")
    rows = rows_of(latfit.fit(pd.DataFrame({"day": days})), tmp_path / "fit.csv")
    assert [row["day"] for row in rows] == list(days.astype(str))
    assert max(abs(float(row["residual"])) for row in rows) < 1e-3


def test_what_is_no_set_of_points_is_told_why():
    for points, cause in [
        ([T[:20], STEPS[:20]], "transposed"),
        (pd.DataFrame([T[:20], STEPS[:20]]), "transposed"),
        (pd.DataFrame({"run": 1, "t": T}).groupby("run"), "fit_many"),
        (pl.LazyFrame({"t": T}), "collect"),
    ]:
        with pytest.raises(ValueError, match=cause):
            latfit.fit(points)
