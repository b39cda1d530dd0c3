import datetime
import decimal
import pickle
import random
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import latfit

STEPS = [0, 3, 4, 9, 17, 22, 30, 41, 43, 58]
NOISE = np.random.default_rng(0).uniform(0, 500, (30, 2))


def steps(result):
    indices = result.best.indices[result.best.inlier_mask, 0]
    return [abs(int(index) - int(indices[0])) for index in indices]


def test_layouts_and_containers_give_the_same_result(planted, result):
    points = planted.points
    x, y = points.T
    for same in [
        np.asfortranarray(points),
        np.repeat(points, 2, axis=0)[::2],
        points.astype(">f8"),
        points.astype(str),
        points.tolist(),
        list(points),
        zip(x, y, strict=True),
        {"y": y, "x": x},
        np.rec.fromarrays([x, y], names="x,y"),
        pd.DataFrame(points),
        pd.DataFrame({"id": range(len(x)), "Y": y, "label": "spot", "X": x, "z": 0.0}),
    ]:
        assert latfit.fit(same) == result, type(same)
    assert latfit.fit(pd.DataFrame({"v": y, "u": x}), columns=["u", "v"]) == result
    assert latfit.fit({"id": range(len(x)), "Y": y, "X": x}).dataset.columns == ["X", "Y"]
    assert latfit.fit(np.c_[y, y, x], columns=[3, 1]) == result


@pytest.mark.parametrize("kind", [np.int16, np.uint64, np.float16, np.float32, np.longdouble, object])
def test_number_types(kind):
    assert steps(latfit.fit((np.array(STEPS) * 7 + 2).astype(kind))) == STEPS


@pytest.mark.parametrize("spelling", [".2f", ".5g", ".0f"])
def test_decimals_in_32_bits_are_those_decimals(spelling):
    decimals = np.vectorize(lambda x: float(format(x, spelling)))(NOISE)
    short = decimals.astype(np.float32)
    for same in [short, list(short), [list(row) for row in short], np.ma.array(short), pd.DataFrame(short)]:
        assert np.array_equal(latfit.score(same, [0, 0], np.eye(2)).dataset.points, decimals), type(same)


def test_short_floats_lose_nothing_and_their_grid_is_no_finding():
    short = NOISE.astype(np.float32)
    assert np.array_equal(latfit.score(short, [0, 0], np.eye(2)).dataset.points, short)
    for noise in [short[:, 0].round(2), (NOISE[:, 0] / 10 + 64).astype(np.float16)]:
        assert not latfit.fit(noise).found


def test_a_table_is_indexed_by_the_names_of_its_columns(planted, result):
    x, y = planted.points.T
    wanted = result.best.index(planted.points)
    assert np.array_equal(result.best.index(pd.DataFrame({"y": y, "mass": 1.0, "x": x})), wanted)
    table = pd.DataFrame({"v": y, "u": x})
    assert np.array_equal(latfit.fit(table, columns=["u", "v"]).best.index(table), wanted)


def test_the_options_for_reading_are_those_of_the_command(tmp_path):
    (tmp_path / "points.txt").write_text("1,5\t2\n3\t4,5\n7\t1\n")
    dataset = latfit.read(tmp_path / "points.txt", delimiter="tab", decimal=",", skip_lines=None)
    assert dataset.points[0].tolist() == [1.5, 2]
    with pytest.raises(ValueError, match="one character"):
        latfit.read(tmp_path / "points.txt", delimiter="::")


def test_long_numbers_keep_their_digits():
    whole = [1_700_000_000_000_000_001 + 7 * step for step in STEPS]
    for points in [whole, np.array(whole), map(str, whole), pd.Series([*whole, None], dtype="Int64")]:
        assert steps(latfit.fit(points)) == STEPS
    assert steps(latfit.fit([10**25 + Fraction(step, 7) for step in STEPS])) == STEPS


def test_indices_beyond_64_bits_are_exact():
    draw = random.Random(0)
    indices = [0, *(draw.randrange(10**30) for _ in range(11))]
    with decimal.localcontext(prec=60):
        points = [decimal.Decimal(11).ln() + index * decimal.Decimal(2).sqrt() for index in indices]
    result = latfit.fit(points)
    assert steps(result) == steps(pickle.loads(pickle.dumps(result))) == indices
    assert result.best.basis_digits[0][0].startswith("1.41421356237309504880168872420969")


def test_numbers_and_hints_past_the_range_of_doubles():
    draw = random.Random(0)
    divisor, noise = draw.getrandbits(1600) | 1 << 1599, 2**1200
    multiples = [draw.getrandbits(1500) for _ in range(12)]
    points = [multiple * divisor + draw.randrange(-noise, noise) for multiple in multiples]
    for spelled in (points, [hex(point) for point in points]):
        best = latfit.fit(spelled, origin=0, like=divisor, sigma=noise, min_spacing=divisor // 2).best
        assert best.indices[:, 0].tolist() == multiples
        assert round(Fraction(best.basis_digits[0][0])) == divisor
        assert 0.1 < Fraction(best.rms_digits) / noise < 1


def test_missing_points_keep_their_places():
    values = [7.0 * step for step in STEPS]
    masked = np.ma.array([1.0, *values], mask=[True] + [False] * len(values))
    for points in [[np.nan, *values], [None, *values], masked]:
        assert latfit.fit(points).best.inlier_mask.tolist() == [False] + [True] * len(values)


def test_times_give_a_period_in_seconds():
    start = datetime.datetime(2024, 3, 1, 12, 0, 0, 500, tzinfo=datetime.UTC)
    times = [start + datetime.timedelta(seconds=5401.25 * step) for step in STEPS]
    series = pd.Series(times)
    for points in [times, series.dt.tz_convert("Asia/Tokyo"), series.dt.tz_localize(None).to_numpy()]:
        result = latfit.fit(points)
        assert result.best.basis[0, 0] == pytest.approx(5401.25) and result.epoch == "2024-03-01T00:00:00Z"
        assert np.array_equal(result.best.index(points), result.best.indices)
    assert latfit.fit(series - series[0]).unit == "s"


def test_sigma_is_a_number_a_column_or_an_array(planted, result):
    sigmas = np.linspace(0.02, 0.06, len(planted.points))
    table = {"x": planted.points[:, 0], "y": planted.points[:, 1], "error": sigmas}
    assert latfit.fit(table, sigma="error") == latfit.fit(planted.points, sigma=sigmas) != result
    assert latfit.fit(planted.points, sigma=planted.sigma).found


def test_a_file_keeps_its_digits_and_unit_through_a_pickle(tmp_path):
    rows = "".join(f"a;{10**18 + 7 * step},5\n" for step in STEPS)
    (tmp_path / "points.csv").write_text(f"name;x [nm]\n{rows}")
    dataset = pickle.loads(pickle.dumps(latfit.read(tmp_path / "points.csv")))
    assert (dataset.unit, np.asarray(dataset).shape) == ("nm", (len(STEPS), 1))
    assert steps(latfit.fit(dataset)) == STEPS


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([], "no points"),
        (np.empty((0, 2)), "no points"),
        (5, "shape"),
        (np.zeros((2, 2, 2)), "shape"),
        ([[1, 2], [3]], "point 2 has 1"),
        ([1, "two", 3], "point 2"),
        ([1.0, np.inf, 2.0], "point 2"),
        (np.array([1j, 2, 3]), "not a finite number"),
        ([True, False, True], "not a finite number"),
        ([1, 2, 10**5000], "digits"),
        ({"x": [1, 2, 3], "y": [1, 2]}, "equally long"),
        (pd.DataFrame({"mass": [1.0, 2.0], "width": [3.0, 5.0]}), "mass"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_points_raise_value_error(points, cause):
    with pytest.raises(ValueError, match=cause):
        latfit.fit(points)


def test_the_choice_none_is_no_missing_value():
    assert latfit.fit([12, 18, 30, 42, 72, 96], origin=0, warp="none", refine="none").best.basis[
        0, 0
    ] == pytest.approx(6)
