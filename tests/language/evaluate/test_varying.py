"""Settings that stand again with a season, and the seasons of the first and last step."""

import numpy as np
import pytest
from pytest import approx

import hydrodsl
from hydrodsl.editor.formatter import format_text
from hydrodsl.language import load

UNIT = "unit G {{ count = 2; output = 1 MW/(m3/s); flow_range = 5 m3/s..30 m3/s\n{} }}"


@pytest.mark.parametrize(
    ("season", "steps"),
    [
        ("first step", [0]),
        ("last step", [2]),
        ("first step, last step", [0, 2]),
        ("steps 2..last step", [1, 2]),
        ("last step and Mar", [2]),
        ("steps last", [1]),
    ],
)
def test_the_ends_of_the_horizon(build, season, steps):
    cascade = build(f"outflow >= last * 1 m3/s in {season}", "let last = 2")
    assert [np.flatnonzero(r.steps).tolist() for r in cascade.rules if r.seasonal] == [steps]


def test_later_lines_win_and_the_plain_one_holds_elsewhere(build):
    lines = "inflow = 2 m3/s in Feb..Mar; inflow = [7, 8, 9] m3/s; inflow = 3 m3/s in last step"
    assert build(lines).reservoirs[0].inflow.tolist() == [7, 2, 3]


def test_every_series_takes_a_season(build):
    cascade = build(
        "inflow = 5 m3/s in Feb; withdrawal = inflow / 5 in Feb, Mar\n"
        "evaporation = 24 mm/d in Jan; tailwater = 870 m in Mar",
        "price = 50 EUR/MWh; price = -5 EUR/MWh in Feb",
        plant="efficiency = 90 %; capacity = 110 MW; capacity = 40 MW in Feb",
    )
    lake = cascade.reservoirs[0]
    assert cascade.price.tolist() == [50, -5, 50] and lake.inflow.tolist() == [0, 5, 0]
    assert lake.withdrawal.tolist() == [0, 1, 0] and lake.evaporation == approx([0.001, 0, 0])
    assert lake.plant.capacities.tolist() == [110, 40, 110]
    assert lake.tide(lake.tailwater(np.zeros(3))).tolist() == [860, 860, 870]


def test_a_curve_is_scaled_or_replaced_by_a_constant(build):
    limits = "turbine_limit = most; turbine_limit = most / 2 in Feb; turbine_limit = 0 m3/s in Mar"
    top = "let most = curve m -> m3/s { 80: 60, 120: 100 }"
    cascade = build(top=top, plant=f"efficiency = 90 %; {limits}", inflow="200 m3/s")
    plant = cascade.reservoirs[0].plant
    assert plant.outage(plant.turbine_limit(np.full(3, 100.0))) == approx([80, 40, 0])


@pytest.mark.parametrize(
    ("lines", "available"),
    [
        ("available = 0 in 2024-01-01T01:00..2024-01-01T03:00", [2, 0, 0, 2]),
        ("available = 1 in 2024-01-01T00:50..2024-01-01T02:10", [1, 1, 1, 2]),
        ("available = 0 in 01:05..01:10", [2, 0, 2, 2]),
        ("available = 0; available = 2 in 00:30..03:00", [0, 2, 2, 0]),
        ("available = 0 in 01:00..02:00; available = 2 in 01:00..01:45", [2, 0, 2, 2]),
        ("available = 0 in 01:10..01:20; available = 2 in steps 2", [2, 2, 2, 2]),
    ],
)
def test_a_unit_that_is_out_for_part_of_a_step_is_out(build, lines, available):
    cascade = build(plant=UNIT.format(lines), steps="4 hours")
    assert cascade.unit_blocks[0].commitment.available.tolist() == available
    assert not cascade.warnings


def test_each_outage_is_a_rule_of_its_own(build):
    lines = "available = 0 in Jan\navailable = 1 in Mar\nstart_cost = 5 EUR in Feb"
    cascade = build(plant=UNIT.format(lines))
    rules = {rule.text: rule.steps.tolist() for rule in cascade.rules if "available" in rule.text}
    assert rules == {"available = 0 in Jan": [1, 0, 0], "available = 1 in Mar": [0, 0, 1]}
    assert cascade.unit_blocks[0].commitment.start_cost.tolist() == [0, 5, 0]


def test_a_season_mends_a_record(build, tmp_path):
    (tmp_path / "t.csv").write_text("month,q\n2024-01,\n2024-02,\n2024-03,7")
    lake = build('record { outflow = table("t.csv", "q") m3/s; outflow = 5 m3/s in Feb }')
    assert lake.reservoirs[0].record.outflow == approx([np.nan, 5, 7], nan_ok=True)


@pytest.mark.parametrize(
    ("parts", "code", "marked"),
    [
        ({"inside": "initial = 3 hm3 in Jan"}, "E133", "in Jan"),
        ({"top": "price = 5 EUR/MWh in Jan"}, "E133", "price = 5 EUR/MWh in Jan"),
        ({"inside": "inflow = recorded; inflow = 1 m3/s in Jan"}, "E133", "inflow = 1 m3/s in Jan"),
        ({"inside": "inflow = 1 m3/s; inflow = 5 MW in Jan"}, "E112", "5 MW"),
        ({"inside": "inflow = 1 m3/s in Jan; inflow = 2 m3/s; inflow = 3 m3/s"}, "E103", "inflow"),
        ({"inside": "inflow = 1 m3/s; inflow = 2 * inflow in Jan"}, "E107", "inflow"),
        ({"inside": "inflow = 1 m3/s throughout Jan"}, "E001", "throughout"),
        ({"inside": "inflow = 1 m3/s in second step"}, "E121", "second step"),
        ({"plant": UNIT.format("available = 1; available = 3 in Feb")}, "E204", "3"),
        (
            {"plant": "output = 1 MW/(m3/s); capacity = 1 MW; capacity = -2 MW in Feb"},
            "E204",
            "-2 MW",
        ),
    ],
)
def test_refusals_point_at_the_line_at_fault(faults, parts, code, marked):
    (fault,) = faults(**parts)
    span = fault.span
    assert (fault.code, span.source[span.column - 1 :][: span.length]) == (code, marked)


@pytest.mark.parametrize(
    ("own", "values"),
    [("{} = 3 {} in Mar", [1, 2, 3]), ("{} = 3 {} in Feb", [1, 3, 1]), ("{} = 3 {}", [3, 3, 3])],
)
def test_an_including_file_adds_a_season_or_replaces_all(text, tmp_path, own, values):
    top = "price = 1 EUR/MWh; price = 2 EUR/MWh in Feb"
    (tmp_path / "a.cascade").write_text(text("inflow = 1 m3/s; inflow = 2 m3/s in Feb", top))
    lines = own.format("price", "EUR/MWh"), f"reservoir A {{ {own.format('inflow', 'm3/s')} }}"
    (tmp_path / "b.cascade").write_text("\n".join([*lines, 'include "a.cascade"']))
    cascade = load(tmp_path / "b.cascade")
    assert cascade.price.tolist() == cascade.reservoirs[0].inflow.tolist() == values


def test_the_schedule_keeps_to_a_limit_with_seasons(text):
    limit = "turbine_limit = curve m -> m3/s { 0: 50, 200: 50 }; turbine_limit = 20 m3/s in Feb"
    model = text(plant=f"efficiency = 90 %; {limit}", inflow="100 m3/s")
    lake = hydrodsl.solve(hydrodsl.parse(model)).to_dict()["reservoirs"]["A"]
    assert lake["turbine_flow"] == approx([50, 20, 50], 1e-3)


def test_formatting():
    assert (
        format_text("price=5 EUR/MWh   in first  step ,Jul .. Aug")
        == "price = 5 EUR/MWh in first step, Jul..Aug\n"
    )
