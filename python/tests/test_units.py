"""Times, units and masks are converted or refused, and never dropped."""

import datetime

import astropy.units as u
import numpy as np
import pint
import pytest
from astropy.io import fits
from astropy.table import Column, MaskedColumn, QTable, Table
from astropy.time import Time, TimeDelta
from astropy.utils import iers
from astropy.utils.masked import Masked

import latfit

# The tests use the table of leap seconds that astropy ships.
iers.conf.auto_download = False
iers.conf.auto_max_age = None

STEPS = np.array([0, 3, 4, 9, 17, 22, 30, 41, 43, 58])
GRID = np.array([(i, j) for i in range(5) for j in range(5)]) * 12.3
FIRST = [True] + [False] * (len(STEPS) - 1)


def period(points, **options):
    result = latfit.fit(points, **options)
    return pytest.approx(result.best.basis[0, 0], rel=1e-9), result.unit


def test_nanoseconds_over_five_centuries():
    days = np.datetime64("1700-01-01") + STEPS * 3300
    for times in [days.astype("M8[ns]"), [days[0], *days[1:].astype("M8[ns]")], days.astype(object)]:
        result = latfit.fit(times)
        assert result.epoch == "1700-01-01T00:00:00Z"
        assert result.dataset.points[:, 0].tolist() == (STEPS * 3300 * 86_400).tolist()
        assert np.array_equal(result.best.index(times), result.best.indices)
    mixed = [np.datetime64("1500-01-01"), np.datetime64("2000-01-01T00:00:00.000000001")]
    assert latfit.score(mixed, 0, 1).dataset.points[1, 0] == pytest.approx(182_621 * 86_400)


def test_steps_of_any_length():
    assert period((STEPS * 7).astype("m8[10ms]")) == (0.07, "s")
    assert period((STEPS * 7).astype("m8[h]")) == (25_200, "s")
    assert period([[time] for time in (STEPS * 7).astype("m8[ns]")]) == (7e-9, "s")
    assert period(list((STEPS * 7).astype("m8[ns]")[:, None])) == (7e-9, "s")


@pytest.mark.parametrize("kind", ["M8[ns]", "M8[s]", "m8[ns]"])
def test_masked_times_are_still_times(kind):
    times = np.ma.array((STEPS * 7).astype(kind[:2] + "[s]").astype(kind), mask=FIRST)
    for points in [times, list(times)]:
        assert period(points) == (7, "s")
        assert (~latfit.fit(points).best.inlier_mask).tolist() == FIRST


def test_masks_of_every_kind():
    values = STEPS * 7
    for points in [
        Masked(values * u.mm, mask=FIRST),
        Masked(values, mask=FIRST),
        MaskedColumn(values, mask=FIRST, unit="mm"),
        QTable({"x": Masked(values * u.mm, mask=FIRST)}),
        Table({"x": MaskedColumn(values, mask=FIRST)}),
        fits.table_to_hdu(Table({"x": MaskedColumn(values, mask=FIRST)})).data,
        list(np.ma.array(values[:, None], mask=FIRST)),
        Time(Masked(values + 55_000.0, mask=FIRST), format="mjd"),
    ]:
        assert np.isnan(latfit.fit(points).dataset.points[:, 0]).tolist() == FIRST, type(points)


def test_columns_are_converted_to_the_first_unit(tmp_path):
    x, y = GRID.round(1).T
    registry = pint.UnitRegistry()
    columns = {"x": x * u.mm, "y": (y / 10).round(2) * u.cm}
    for points in [
        columns,
        QTable(columns),
        Table(columns),
        fits.table_to_hdu(Table(columns)).data,
        list(zip(*columns.values(), strict=True)),
        {"x": x * registry.mm, "y": (y / 10).round(2) * registry.cm},
    ]:
        result = latfit.fit(points)
        assert np.array_equal(result.dataset.points, np.c_[x, y]) and result.unit == "mm", type(points)
        assert np.array_equal(result.best.index(points), result.best.indices)
    assert np.array_equal(result.best.index((GRID * u.mm).to(u.m)), result.best.indices)
    result.to_csv(tmp_path / "fit.csv")
    assert (tmp_path / "fit.csv").read_text().splitlines()[2].startswith("0.0,12.3,")


def test_a_unit_that_astropy_does_not_know_needs_no_conversion():
    assert latfit.fit(Table([Column(x, unit="pixels") for x in GRID.T], names=["x", "y"])).unit == "pixels"


def test_options_are_converted_to_the_unit_of_the_points(tmp_path):
    seconds = STEPS * 6.0 + 60
    wanted = latfit.fit(seconds * u.s, min_spacing=5, origin=60, sigma=0.01)
    assert wanted.best.basis[0, 0] == pytest.approx(6)
    (tmp_path / "times.csv").write_text("t [s]\n" + "\n".join(map(str, seconds)))
    for five in [5000 * u.ms, np.timedelta64(5000, "ms"), datetime.timedelta(seconds=5), TimeDelta(5 * u.s)]:
        for points in [seconds * u.s, tmp_path / "times.csv"]:
            result = latfit.fit(points, min_spacing=five, origin=[1 * u.min], sigma=10 * u.ms)
            assert result.to_json() == wanted.to_json()
    assert latfit.score(seconds * u.s, 1 * u.min, 6000 * u.ms).best.rms == 0
    noon = np.datetime64("2024-01-01T12:00")
    assert latfit.fit(noon + STEPS * 7, origin=noon).best.origin[0] == 43_200


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: latfit.fit({"x": STEPS * u.mm, "y": STEPS**2 * u.s}), "s cannot be converted to mm"),
        (lambda: latfit.fit([1 * u.mm, 2, 3 * u.mm]), "others have no unit"),
        (
            lambda: latfit.fit(STEPS, min_spacing=5000 * u.ms),
            "min_spacing is in ms, but the points have no unit",
        ),
        (lambda: latfit.fit(STEPS * u.mm, max_spacing=np.timedelta64(5, "s")), "no unit of time"),
        (lambda: latfit.fit(STEPS * u.s, origin=np.datetime64("2024")), "no timestamps"),
        (lambda: latfit.fit(GRID, max_cell=5 * u.nm), "not converted"),
        (lambda: latfit.fit_many([STEPS * u.s], min_spacing=5000 * u.ms), "not converted"),
        (lambda: latfit.fit(STEPS * 7).best.index([1] * u.cm), "no unit"),
        (lambda: latfit.fit([np.datetime64("2024"), np.timedelta64(1, "s")]), "mix"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_converted_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize("scale", ["utc", "tdb", "local"])
def test_astropy_times_keep_their_nanoseconds_over_a_leap_second(scale):
    elapsed = TimeDelta(STEPS * 1000.0, STEPS * 3e-9, format="sec")
    times = Time("2016-12-31T20:00:00", scale=scale) + elapsed
    for points in [times, list(times), QTable({"snr": STEPS % 7, "when": times}), elapsed]:
        result = latfit.fit(points)
        assert result.best.basis[0, 0] == pytest.approx(1000.000000003, abs=1e-10) and result.unit == "s"
        assert result.epoch == (None if points is elapsed else "2016-12-31T00:00:00Z")
        assert np.array_equal(result.best.index(points), result.best.indices)


def test_the_doubles_behind_astropy_times_are_no_period():
    days = 2_459_000 + np.random.default_rng(1).uniform(0, 1e-4, 300)
    assert not latfit.fit(Time(days, format="jd")).found
