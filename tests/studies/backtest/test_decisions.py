"""Decisions, units without water and archives of forecasts. Here 1 hm3 gives 1 GWh."""

import pytest

import hydrodsl

LAKE = """reservoir Tarn { initial = 2 hm3; storage <= 9 hm3; final >= 0 hm3; inflow = rain
  plant { output = 3.6 MW/(m3/s); turbine_limit = 3 hm3/d } }"""


def model(more, aim="maximize revenue", rain="let rain = 0 hm3/d", **how):
    head = "horizon { start = 2030-05-01; steps = 4 days }; price = [20, 50, 10, 40] EUR/MWh"
    return hydrodsl.parse(f"{head}\n{rain}\n{LAKE}\n{more}\nobjective {{ {aim} }}", **how)


def test_a_state_is_handed_from_plan_to_plan():
    battery = """decide sold = -1 GWh/d..1 GWh/d
        decide charge = 0 GWh..1 GWh initially 0 GWh
        require fall(charge) == sold"""
    result = hydrodsl.backtest(
        model(battery, "maximize revenue + total(price * sold)"), every="day"
    )
    assert result.decisions["charge"] == pytest.approx([0, 1, 0, 1, 0])
    assert result.objectives[0].value == pytest.approx(1000 * (2 * 50 + 30 + 30))


@pytest.mark.parametrize(
    ("period", "kept"), [("once", [3, 3, 3, 3]), ("each week from Fri", [3, 3, 0, 0])]
)
def test_a_later_plan_keeps_what_was_decided_for_its_period(period, kept):
    """Seeing one day, the first plan takes all that it can; the third day would take nothing."""
    aim = "maximize revenue + total((price - 15 EUR/MWh) * held)"
    river = model(f"decide held = 0 MW..3 MW {period}", aim)
    result = hydrodsl.backtest(river, every="day", look_ahead="day")
    assert result.status == "feasible"
    assert result.decisions["held"] == pytest.approx(kept)


def test_a_unit_without_water_keeps_its_least_time():
    gas = "unit Gas { power_range = 10 MW..20 MW; min_up = 2 days; initially = 0 }"
    river = model(gas, "maximize revenue - total(45 EUR/MWh * Gas.power)")
    result = hydrodsl.backtest(river, every="day", look_ahead="day")
    assert result.units["Gas"]["power"] == pytest.approx([0, 20, 10, 0])


def test_a_state_in_which_the_scenarios_differ_follows_what_happened():
    tank = """let wind = 2 GWh/d; scenarios { wind = [1, 3] GWh/d; branch after 1 day }
        decide sold = 0 GWh/d..5 GWh/d
        decide charge = 0 GWh..20 GWh initially 0 GWh
        require rise(charge) == wind - sold"""
    river = model(tank, "maximize revenue + total(price * sold)")
    result = hydrodsl.backtest(river, every="day", look_ahead="day")
    assert result.status == "feasible"
    assert result.decisions["sold"] == pytest.approx([1000 / 24 * x for x in (1, 2, 2, 2)])
    assert result.decisions["charge"] == pytest.approx([0, 1, 1, 1, 1])


def test_a_bid_by_price_is_refused():
    bid = "decide offer = 0 MW..9 MW by price at [0, 90] EUR/MWh; require power >= offer"
    with pytest.raises(hydrodsl.InputError, match="bid by price"):
        hydrodsl.backtest(model(bid), every="day")


@pytest.fixture
def forecasts(tmp_path):
    """Each is for two days. The record is 1 hm3 a day; only the second day's forecast is wet."""
    flows = {1: (0, 0), 2: (1, 1), 3: (0, 0), 4: (0, 0)}
    rows = [
        f"2030-05-0{day},2030-05-0{day + ahead},{flow}"
        for day, own in flows.items()
        for ahead, flow in enumerate(own)
    ]
    (tmp_path / "archive.csv").write_text("\n".join(["issued,date,flow", *rows]))
    return {"folder": tmp_path}


FORECAST = 'table("archive.csv", "flow", issued = "issued") hm3/d'


def test_each_plan_takes_the_newest_forecast_and_ends_with_it(forecasts):
    rain = f"let rain = 1 hm3/d; scenarios {{ rain = [{FORECAST}] }}"
    result = hydrodsl.backtest(model("", rain=rain, **forecasts), every="day")
    plans = result.to_dict()["plans"]
    assert [len(plan["power"]) for plan in plans] == [2, 2, 2, 1]
    # The second day sells its 3 hm3 and expects 1; the others expect nothing to come.
    assert [plan["storage"]["Tarn"][1] for plan in plans] == pytest.approx([2, 1, 1, 0])
    assert result.reservoirs["Tarn"]["storage"] == pytest.approx([2, 3, 1, 2, 1])


def test_a_backtest_on_forecasts_alone_says_how_to_add_the_record(forecasts):
    with pytest.raises(hydrodsl.InputError, match="what then happened") as caught:
        hydrodsl.backtest(model("", rain=f"let rain = {FORECAST}", **forecasts), every="day")
    assert 'scenarios { inflow = [table(..., issued = "issued") m3/s] }' in str(caught.value)


def test_one_plan_takes_later_forecasts_only_where_the_first_says_nothing(forecasts):
    river = model("", rain=f"let rain = {FORECAST}", **forecasts)
    assert [each.code for each in river.warnings] == ["W306"]
    inflow = hydrodsl.solve(river).reservoirs["Tarn"]["inflow"]
    assert inflow * 0.0864 == pytest.approx([0, 0, 1, 0])
