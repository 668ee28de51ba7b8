"""Rules within a step, reserve without water, and why a lake spills."""

import numpy as np
import pytest

import hydrodsl
from tests.methods.tiny import model, near, plant, values


def gauged(rule, delays=(45,), past="past_outflow = 20 m3/s"):
    """120 MWh for three cheap and three dear hours, above places that store nothing."""
    text = "price = [10, 90, 10, 90, 10, 90] EUR/MWh\n"
    lake = "inflow = 20 m3/s; initial = 0.5 hm3; final = initial; storage <= 1 hm3; "
    lake += "plant { output = 1 MW/(m3/s); turbine_limit = 40 m3/s }; "
    for n, delay in enumerate(delays):
        text += f"reservoir P{n} {{ {lake * (n == 0)}downstream = P{n + 1}; "
        text += f"delay = {delay} min; {past} }}\n"
    return model("6 hours", f"{text}reservoir P{len(delays)} {{ {rule} }}", "maximize revenue")


def codes(result):
    return [each.code for each in result.diagnostics if each.code in ("W403", "W404")]


def by_the_minute(result, delay):
    releases = np.repeat(result.reservoirs["P0"]["outflow"], 60)
    return np.r_[np.full(delay, 20.0), releases][:360]


@pytest.mark.parametrize("delays", [(45,), (20, 25), (45, 45)])
def test_a_bare_throughout_holds_at_every_minute(delays):
    result = hydrodsl.solve(gauged("outflow >= 12 m3/s throughout", delays))
    assert by_the_minute(result, sum(delays)).min() == near(12)
    assert values(result) == near([3 * 12 * 10 + (120 - 3 * 12) * 90])
    assert codes(result) == []


def test_so_does_a_cap():
    result = hydrodsl.solve(gauged("outflow <= 25 m3/s throughout"))
    assert values(result) == near([3 * 25 * 90 + (120 - 3 * 25) * 10])


def test_a_dip_within_a_step_draws_a_warning_and_whole_steps_draw_none():
    result = hydrodsl.solve(gauged("outflow >= 12 m3/s"))
    assert by_the_minute(result, 45).min() < 11
    assert codes(result) == ["W404"]
    assert codes(hydrodsl.solve(gauged("outflow >= 12 m3/s", (60,)))) == []


def test_water_that_was_sent_before_the_start_counts_too():
    low = gauged("outflow >= 12 m3/s throughout", past="past_outflow = 11 m3/s")
    with pytest.raises(hydrodsl.InfeasibleError, match="11 m3/s can be held"):
        hydrodsl.solve(low)


@pytest.mark.parametrize(
    ("initial", "rule", "term", "warned"),
    [
        (0, "", "total(10 EUR/MWh * reserve_up)", ["W403"]),
        (1, "", "total(10 EUR/MWh * reserve_up)", []),
        (0, "reserve_up >= 5 MW", "0 EUR", ["W403"]),
        (0.02, "reserve_up >= 5 MW", "0 EUR", []),  # 5 m3/s for an hour are 0.018 hm3
        (0, "", "0 EUR", []),
    ],
)
def test_reserve_needs_water(initial, rule, term, warned):
    unit = "unit G { efficiency = 8 kW/(m3/s)/m; power_range = 10 MW..30 MW }"
    body = f"""price = 40 EUR/MWh
    reservoir A {{ inflow = 12 m3/s; initial = {initial} hm3; outflow <= 12 m3/s
      forebay = 125 m; tailwater = 0 m; plant {{ {unit} }}; {rule} }}"""
    assert codes(hydrodsl.solve(model("2 hours", body, f"maximize revenue + {term}"))) == warned


def test_spill_for_a_licence_downstream_is_put_down_to_it():
    body = f"""price = -5 EUR/MWh
    reservoir A {{ initial = 1 hm3; downstream = B; {plant()} }}
    reservoir B {{ outflow >= 10 m3/s }}"""
    result = hydrodsl.solve(model("2 hours", body, "maximize revenue"))
    assert "A spills 0.072 hm3 where `outflow >= 10 m3/s`" in str(result)
