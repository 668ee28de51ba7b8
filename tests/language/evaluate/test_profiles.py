import numpy as np
import pytest

TWELVE, DAY = str(list(range(1, 13))), str(list(range(24)))


@pytest.fixture
def inflow(build):
    def inflow(value, **parts):
        cascade = build(inflow=value, **parts)
        assert not [found for found in cascade.warnings if found.code == "W101"]
        return list(cascade.reservoirs[0].inflow)

    return inflow


@pytest.mark.parametrize(
    ("value", "start", "steps", "expected"),
    [
        (f"monthly({TWELVE}) m3/s", "1969-11-01", "3 months", [11, 12, 1]),
        (f"2 * monthly({TWELVE} m3/s)", "2024-01-29", "1 week", [2 * (3 + 4 * 2) / 7]),
        # 1 and 2 hm3 in 31 and 29 days
        (f"monthly({TWELVE}) hm3/month", "2024-01-01", "1 * 2 months", [3e6 / 60 / 86400]),
        # In a leap year, week 52 begins on 23 December and lasts nine days.
        (f"weekly({list(range(1, 53))}) m3/s", "2024-12-22", "2 * 6 days", [311 / 6, 210 / 6]),
        (f"hourly({DAY}) m3/s", "2024-01-01T23:30", "1 hour, 1 * 15 min, 1 day", [11.5, 0, 11.5]),
        (f"hourly({list(range(168))}) m3/s", "1960-01-03T22:00", "3 hours", [166, 167, 0]),
        ("seasonal({ Mar 1: 60, Jan 1: 0 }) m3/s", "2023-12-01", "3 months", [0, 31, 60]),
        ("seasonal({ Jan 11: 10, Dec 22: 30 }) m3/s", "2023-12-31", "1 day", [20]),
        ("seasonal({ Jun: 2 m3/s })", "2024-01-01", "2 months", [2, 2]),
    ],
)
def test_profiles(inflow, value, start, steps, expected):
    assert inflow(value, start=start, steps=steps) == pytest.approx(expected)


def test_the_values_may_be_a_let_a_table_or_given(inflow, tmp_path):
    (tmp_path / "q.csv").write_text("flow\n" + "\n".join(map(str, range(5, 17))))
    assert inflow('monthly(table("q.csv", "flow")) m3/s') == [5, 6, 7]
    top = f"let means = {TWELVE} m3/s\nlet usual = (means)"
    assert inflow("monthly(usual)", top=top) == [1, 2, 3]
    assert inflow("monthly(usual)", top=top, overrides={"means": np.arange(12) * 2}) == [0, 2, 4]


@pytest.mark.parametrize(
    "labels", ["Oct Nov Dec Jan Feb Mar Apr May Jun Jul Aug Sep", "10 11 12 1 2 3 4 5 6 7 8 9"]
)
def test_a_table_of_a_water_year_is_put_in_order(inflow, tmp_path, labels):
    rows = [f"{label},{10 * row}" for row, label in enumerate(labels.split(), 1)]
    (tmp_path / "q.csv").write_text("\n".join(["month,flow", *rows]))
    assert inflow('monthly(table("q.csv", "flow")) m3/s') == [40, 50, 60]


@pytest.mark.parametrize(
    ("value", "code"),
    [
        ("monthly([1, 2, 3]) m3/s", "E122"),
        (f"hourly({TWELVE}) m3/s", "E122"),
        ("weekly([]) m3/s", "E122"),
        ("monthly(1, 2) m3/s", "E116"),
        (f"monthly(2 * {TWELVE}) m3/s", "E114"),
        ("monthly(nothing) m3/s", "E102"),
        (f"monthly({TWELVE} m3/s) m3/s", "E112"),
        (f"monthly({TWELVE})", "E111"),
        (f"seasonal({TWELVE}) m3/s", "E116"),
        ("seasonal({ Jan 1: 1, Jan: 2 }) m3/s", "E103"),
        ("seasonal({ Feb 30: 1 }) m3/s", "E121"),
        ("max({ Jan 1: 1 }, 2) m3/s", "E116"),
    ],
)
def test_profiles_at_fault(codes, value, code):
    assert codes(inflow=value) == [code]


def test_the_horizons_year_moves_the_records(inflow, codes, tmp_path):
    rows = [f"{year}-{month:02},{year + month}" for year in (1982, 1983) for month in range(1, 13)]
    (tmp_path / "q.csv").write_text("\n".join(["month,flow", *rows]))
    value = 'table("q.csv", "flow") m3/s'
    assert inflow(value, steps="2 months; year = 1983") == [1984, 1985]
    assert codes(steps="2 months; year = 83.5") == ["E120"]
