import pytest
from pytest import approx

ACRE_FOOT = 1233.48183754752  # m3: 43,560 ft2 by 1 ft, at 0.3048 m to the foot
CUBIC_FOOT = 0.028316846592


@pytest.mark.parametrize(
    ("written", "hm3"),
    [
        ("2500000 m3", 2.5),
        ("2.5e6 m³", 2.5),
        ("2_500_000 m^3", 2.5),
        ("2.5 hm3", 2.5),
        ("2.5 Mm3", 2.5),
        ("2.5 GL", 2.5),
        ("2500 ML", 2.5),
        ("0.25 km3", 250),
        ("1000 af", ACRE_FOOT / 1000),
        ("2 kaf", 2 * ACRE_FOOT / 1000),
        ("2 Maf", 2 * ACRE_FOOT),
        ("10 m3/s * 1 d", 0.864),
        ("3 km2 * 50 cm", 1.5),
        ("40 % * 10 hm3", 4),
        ("2 GWh / 0.5 kWh/m3", 4),
    ],
)
def test_volumes(build, written, hm3):
    assert build(initial=written, forebay="980 m").reservoirs[0].initial == approx(hm3, rel=1e-12)


@pytest.mark.parametrize(
    ("written", "flow"),
    [
        ("100 cfs", 100 * CUBIC_FOOT),
        ("2 kcfs", 2000 * CUBIC_FOOT),
        ("86.4 ML/d", 1),
        ("0.36 hm3/h", 100),
        ("120 m3/min", 2),
        ("86400 af/day", ACRE_FOOT),
        ("500 L/s", 0.5),
        ("-5 m3/s", -5),
        ("5m3/s", 5),
        ("10 m3/s - 2 * (1 m3/s + 0.5 m3/s) / 3", 9),
        ("12 m3/s / 2 / 3", 2),
        ("10 m3/s - 4 m3/s - 3 m3/s", 3),
        ("(1 + 2) m3/s", 3),
        ("9 MW / 1.5 MW/(m3/s)", 6),
    ],
)
def test_flows(build, written, flow):
    assert build(inflow=written).reservoirs[0].inflow == approx([flow] * 3, rel=1e-12)


@pytest.mark.parametrize(
    ("written", "efficiency"),
    [
        ("9.2 kW/(m3/s)/m", 0.0092),
        ("82 %", 0.82 * 0.00981),
        ("100%", 0.00981),
        ("9.81 kW/(m3/s)/m", 0.00981),
        ("0.98 * 90 %", 0.882 * 0.00981),
        ("0.07 kW/cfs/ft", 0.07e-3 / CUBIC_FOOT / 0.3048),
        ("9 kW/((m3/s)*m)", 0.009),
    ],
)
def test_efficiencies(build, written, efficiency):
    plant = build(plant=f"efficiency = {written}; capacity = 0.2 GW").reservoirs[0].plant
    assert (plant.efficiency, plant.capacity) == approx((efficiency, 200))


def test_a_figure_in_its_fixed_unit_is_kept_to_the_last_bit(build):
    assert build(initial="437.09 hm3").reservoirs[0].initial == 437.09


def test_curves_in_us_units_and_the_units_written_most(build):
    cascade = build(
        initial="3100 ft",
        forebay="curve kaf -> ft { 100: 3000, 300: 3200 }",
        tailwater="curve kcfs -> ft { 0: 2800, 10: 2810 }",
    )
    lake = cascade.reservoirs[0]
    assert lake.initial == approx(0.2 * ACRE_FOOT)
    assert lake.tailwater(20_000 * CUBIC_FOOT) == approx(2820 * 0.3048)
    assert {fixed: unit.name for fixed, unit in cascade.units.items()} == {
        "hm3": "kaf",
        "m": "ft",
        "m3/s": "kcfs",
        "MW": "MW",
    }
    assert cascade.units["m"].size == 0.3048


def test_any_three_capitals_are_a_currency(build):
    cascade = build(top="price = [0.5, -0.1, 1] NOK/kWh", aims="maximize revenue")
    assert cascade.price == approx([500, -100, 1000])
    assert cascade.currency == cascade.objectives[0].unit == "NOK"


def test_a_space_makes_a_division_of_a_unit(build):
    cascade = build(inflow="10 m3/s / h", top="let h = 4")
    assert cascade.reservoirs[0].inflow == approx([2.5] * 3)


@pytest.mark.parametrize(
    ("unit", "meant"),
    [("mw", "MW"), ("MV", "MW"), ("mm3", "Mm3"), ("CFS", "cfs"), ("EUR/MWH", "MWh"), ("€", "EUR")],
)
def test_misspelt_units_get_a_suggestion(faults, unit, meant):
    (fault,) = faults(inflow=f"1 {unit}")
    assert (fault.code, fault.help) == ("E110", f"did you mean `{meant}`?")
