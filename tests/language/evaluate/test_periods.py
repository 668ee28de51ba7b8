"""Seasons of weekdays and hours, and the periods of `each`. 1 January 2024 is a Monday."""

import random
from datetime import datetime, timedelta

import numpy as np
import pytest

from hydrodsl.diagnostics import InputError
from hydrodsl.language import Template
from hydrodsl.language.blocks.horizon import read_horizon
from hydrodsl.language.evaluate.handlers import evaluator_for
from hydrodsl.language.evaluate.periods import periods
from hydrodsl.language.evaluate.seasons import chosen_steps
from hydrodsl.language.faults import Findings
from hydrodsl.tables import Tables


def reading(ending, start, steps, top=""):
    text = f"horizon {{ start = {start}; steps = {steps} }}\nrequire a <= b {ending}\n{top}"
    template = Template(text)
    assert not template.syntax.diagnostics
    context = template.composed(Findings(), {}, Tables())[1]
    evaluator = evaluator_for(context)
    context.horizon = read_horizon(evaluator, context.layout.top.blocks["horizon"])
    return evaluator, context.layout.top.rules[0]


def codes(evaluator):
    return [found.code for found in evaluator.context.findings.in_order("")]


@pytest.mark.parametrize(
    ("season", "start", "steps", "picked"),
    [
        ("Sat..Sun", "2024-01-01", "9 days", [6, 7]),
        ("Friday..Mon", "2024-01-01", "9 days", [1, 5, 6, 7, 8]),
        ("Wed", "1969-12-29", "10 days", [3, 10]),
        ("10:00..13:00", "2024-01-01", "24 hours", [11, 12, 13]),
        ("22:00..02:00", "2024-01-01", "24 hours", [1, 2, 23, 24]),
        ("23:00..24:00", "2024-01-01", "25 hours", [24]),
        ("01:00..03:00", "2024-01-01", "3 * 2 hours", [1]),  # midpoints at 01:00, 03:00, 05:00
        ("Feb and Sat, Sun", "2024-01-27", "9 days", [8, 9]),
        ("Jan, Feb and Sun", "2024-01-27", "9 days", [2, 9]),
        ("Jan and Sun, Feb and Fri", "2024-01-27", "9 days", [2, 7]),
        ("steps 1..3 and Tue..Sun", "2024-01-01", "5 days", [2, 3]),
        ("Tue and\n 12:00..24:00", "2024-01-01", "6 * 12 hours", [4]),
    ],
)
def test_weekdays_and_hours(season, start, steps, picked):
    evaluator, rule = reading(f"in {season}", start, steps)
    assert list(np.flatnonzero(chosen_steps(evaluator, rule.season)) + 1) == picked
    assert codes(evaluator) == []


def test_a_let_named_like_a_weekday_keeps_its_meaning():
    evaluator, rule = reading("in steps Sun", "2024-01-01", "7 days", "let Sun = 2")
    assert list(np.flatnonzero(chosen_steps(evaluator, rule.season))) == [1]


@pytest.mark.parametrize(
    ("season", "code"),
    [
        *((s, "E121") for s in ("Jan and Jun", "Sat..Jun", "10:00", "9:00..25:00", "Sat 3", "Snu")),
        ("Jan 1 and Tue", "W102"),
        ("10:00..16:00", "W120"),
    ],
)
def test_seasons_at_fault(season, code):
    evaluator, rule = reading(f"in {season}", "2024-01-01", "7 days")
    with evaluator.context.findings:
        chosen_steps(evaluator, rule.season)
    assert codes(evaluator) == [code]


@pytest.mark.parametrize(
    ("ending", "start", "steps", "numbers", "shares"),
    [
        ("", "2024-01-01", "2 days", [0, 0], [1]),
        ("each day", "2024-01-01T12:00", "4 * 12 hours", [0, 1, 1, 2], [0.5, 1, 0.5]),
        ("each day from 06:00", "2024-01-01", "3 * 6 hours", [0, 1, 1], [0.25, 0.5]),
        ("each week", "2024-01-06", "3 days", [0, 0, 1], [2 / 7, 1 / 7]),
        ("each week from Sun", "1969-12-27", "3 days", [0, 1, 1], [1 / 7, 2 / 7]),
        ("each month", "2024-01-29", "5 weeks", [0, 0, 0, 0, 0], [1]),
        ("each month from 15", "2024-02-14", "2 days", [0, 1], [1 / 31, 1 / 29]),
        ("each year from Oct", "2023-09-01", "2 months", [0, 1], [30 / 365, 31 / 366]),
        ("each year from Oct 15", "2023-10-14", "2 days", [0, 1], [1 / 365, 1 / 366]),
        ("in Jun..Aug each year", "2024-05-01", "3 months", [0, 0, 0], [61 / 92]),
        ("each year in Jun..Aug", "2024-01-01", "1 month", [0], [0]),
        ("in Sat..Sun and 10:00..16:00 each week", "2024-01-07T13:00", "2 hours", [0, 0], [1 / 6]),
        ("in steps 2 each year", "2024-01-01", "2 days", [0, 0], [1]),
    ],
)
def test_periods_and_their_shares(ending, start, steps, numbers, shares):
    evaluator, rule = reading(ending, start, steps)
    found = periods(evaluator, rule.each, rule.season)
    assert (list(found[0]), list(found[1])) == (numbers, pytest.approx(shares))


def test_shares_match_a_count_of_hours():
    chance = random.Random(1)
    for _ in range(20):
        start = datetime(2023, 1, 1) + timedelta(hours=chance.randrange(20_000))
        count, ending = chance.randrange(1, 1500), "in Fri..Mon and 20:00..03:00 each month"
        evaluator, rule = reading(ending, start.isoformat(), f"{count} hours")
        months = {}
        for hour in range(-744, count + 744):
            at = start + timedelta(hours=hour)
            inside = at.weekday() in (4, 5, 6, 0) and not 3 <= at.hour < 20
            months.setdefault((at.year, at.month), []).append((inside, 0 <= hour < count))
        touched = [np.array(hours) for hours in months.values() if any(h[1] for h in hours)]
        expected = [hours.all(axis=1).sum() / hours[:, 0].sum() for hours in touched]
        assert list(periods(evaluator, rule.each, rule.season)[1]) == pytest.approx(expected)


@pytest.mark.parametrize(
    "each",
    ["day", "weeks", "week from Oct", "month from 29", "year from Feb 29", "year from 2024-01-01"],
)
def test_periods_at_fault(each):
    evaluator, rule = reading(f"each {each}", "2024-01-01", "2 * 25 hours")
    with pytest.raises(InputError) as caught:
        periods(evaluator, rule.each)
    assert [found.code for found in caught.value.diagnostics] == ["E123"]
