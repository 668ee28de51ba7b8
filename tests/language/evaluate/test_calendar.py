import numpy as np
import pytest


@pytest.mark.parametrize(
    ("start", "steps", "days"),
    [
        ("2024-01-01", "3 months", [31, 29, 31]),
        ("2023-01-01", "3 months", [31, 28, 31]),
        ("1900-02-01", "1 month", [28]),
        ("2000-02-01", "1 months", [29]),
        ("2024-01-15", "2 months", [31, 29]),
        ("2024-01-31", "3 months", [29, 31, 30]),
        ("2024-01-01", "2 * 3 months", [91, 91]),
        ("2023-01-01", "2 years", [365, 366]),
        ("2024-01-21", "5 dekads", [11, 10, 10, 9, 10]),
        ("2023-02-11T06:00", "3 dekads", [10, 8, 10]),
        ("2024-01-01", "2 * 30 days", [30, 30]),
        ("2024-01-01", "2 * 2 * 6 h", [0.25] * 4),
        ("2024-01-30", "2 days, 1 week, 1 month", [1, 1, 7, 29]),
        ("2024-01-01", "2 * 90 minutes,\n1 * 1.5 d", [0.0625, 0.0625, 1.5]),
    ],
)
def test_step_lengths(build, start, steps, days):
    horizon = build(start=start, steps=steps).horizon
    assert list(horizon.hours / 24) == days
    assert horizon.edges[0] == np.datetime64(start)


@pytest.mark.parametrize(
    ("steps", "hours"), [("n * 6 hours", [6, 6]), ("(n) days", [24, 24]), ("run", [2, 2, 2])]
)
def test_steps_from_lets(build, steps, hours):
    assert list(build(top="let n = 2; let run = 3 * 2 h", steps=steps).horizon.hours) == hours


@pytest.mark.parametrize(
    ("start", "steps", "code"),
    [
        ("2023-02-29", "1 day", "E120"),
        ("2024-01-01T06:00+01:00", "1 day", "E120"),
        ("2024-01-05", "3 dekads", "E120"),
        ("2024-01-01", "0 days", "E120"),
        ("2024-01-01", "-2 * -1 days", "E120"),
        ("2024-01-01", "2.5 months", "E120"),
        ("2024-01-01", "2 * 0.5 months", "E120"),
        ("2024-01-01", "1 day + 1 day", "E120"),
        ("2024-01-01", "9000 years", "E120"),
        ("2024-01-01", "12", "E111"),
        ("2024-01-01", "12 m", "E112"),
        ("2024", "1 day", "E114"),
    ],
)
def test_faulty_horizons(codes, start, steps, code):
    assert codes("outflow >= [1, 2] m3/s in Jun", start=start, steps=steps) == [code]


@pytest.mark.parametrize(
    ("steps", "season", "picked"),
    [
        ("14 months", "Jun..Aug", [6, 7, 8]),
        ("14 months", "Nov..Feb", [1, 2, 11, 12, 13, 14]),
        ("12 months", "Jul", [7]),
        ("12 months", "january, Oct..November", [1, 10, 11]),
        ("12 months", "steps 6..8, 11", [6, 7, 8, 11]),
        ("12 months", "step 2, Dec", [2, 12]),
        ("12 months", "Dec 10..Feb 14", [1, 12]),
        # The midpoint of June is the 16th at 00:00, and that of July the 16th at 12:00.
        ("12 months", "2024-06-01..2024-07-15", [6]),
        ("12 months", "2024-06-16..2024-07-16", [6, 7]),
        ("12 months", "2024-06-17..2024-07-16", [7]),
        # The fifth week runs from 29 January to 5 February.
        ("9 weeks", "Feb", [5, 6, 7, 8, 9]),
        ("61 days", "Feb 29", [60]),
        ("8 * 6 hours", "2024-01-02", [5, 6, 7, 8]),
        ("6 hours", "2024-01-01T02:00..2024-01-01T04:00", [3, 4]),
    ],
)
def test_seasons(build, steps, season, picked):
    cascade = build(f"outflow >= 1 m3/s in {season}", steps=steps)
    assert list(np.flatnonzero(cascade.rules[-1].steps) + 1) == picked
    assert not cascade.warnings


def test_a_season_before_1970_and_from_lets(build):
    lets = "let first = 1931-01-01; let last = first + 59 days"
    rules = "outflow >= 1 m3/s in Feb; outflow >= 2 m3/s in first..last"
    cascade = build(rules, lets, start="first")
    assert [list(rule.steps) for rule in cascade.rules[1:]] == [[0, 1, 0], [1, 1, 0]]


@pytest.mark.parametrize("season", ["Jun", "steps 4..9", "2025-01-01..2025-12-31"])
def test_a_season_without_steps_draws_a_warning(build, season):
    cascade = build(f"outflow >= 1 m3/s in {season}")
    assert [warning.code for warning in cascade.warnings] == ["W102"]


@pytest.mark.parametrize(
    "season", ["steps 3..2", "steps 0", "1..2", "Jan..2024-02-01", "Feb 30", "Mai", "steps Jan"]
)
def test_faulty_seasons(codes, season):
    assert codes(f"outflow >= 1 m3/s in {season}") == ["E121"]
