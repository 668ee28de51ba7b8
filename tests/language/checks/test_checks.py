"""What a hydrologist would catch, and what must be let through."""

import pytest

PUMP = "pump P {{ from = B; to = {}; {}; consumption = {} MW/(m3/s) }}"
GOAL = "goal g: A.outflow >= 1 m3/s"
NO_LAKE = {"initial": None, "final": None, "forebay": "980 m"}


@pytest.mark.parametrize(
    ("parts", "code"),
    [
        ({"downstream": "A"}, "E201"),
        ({"spill_to": "C", "top": "reservoir C { downstream = A }"}, "E201"),
        ({"tailwater": "max(860 m, A.level)"}, "E201"),
        ({"tailwater": "max(860 m, B.level)"}, "E205"),
        ({"top": PUMP.format("B", "flow <= 1 m3/s", 2)}, "E201"),
        ({"top": PUMP.format("A", "flow <= 1 m3/s in Jan..Feb", 2)}, "E104"),
        ({"top": PUMP.format("A", "flow <= 1", 2)}, "E111"),
        ({"top": PUMP.format("P", "flow <= 1 m3/s", 2)}, "E102"),
        ({"forebay": "curve hm3 -> m { 100: 940, 400: 940, 900: 980 }"}, "E202"),
        ({"forebay": "curve hm3 -> m { 100: 980, 900: 940 }"}, "E202"),
        ({"forebay": "curve hm3 -> m { 500: 980 }"}, "E202"),
        ({"initial": "909 hm3"}, "E203"),
        ({"final": "981 m"}, "E203"),
        ({"inside": "storage >= 90 hm3"}, "E203"),
        ({"inside": "level <= [970, 990, 970] m"}, "E203"),
        ({"top": "require A.storage >= 1 km3 in Feb"}, "E203"),
        ({"plant": "efficiency = 100.1 %; capacity = 1 MW"}, "E204"),
        ({"plant": "efficiency = 10.1 kW/(m3/s)/m; capacity = 1 MW"}, "E204"),
        ({"plant": "efficiency = 0 %; capacity = 1 MW"}, "E204"),
        ({"plant": "efficiency = 90 %; capacity = -1 MW"}, "E204"),
        ({"plant": "efficiency = 90 %"}, "E104"),
        ({"plant": "efficiency = 90 %; capacity = 9 MW; head_loss = 120 m"}, "E206"),
        ({"delay": "-1 h"}, "E204"),
        ({"delay": "1 h"}, "E104"),
        ({"past_outflow": "[1, 2, 3] m3/s"}, "E114"),
        ({"initial": None}, "E205"),
        ({**NO_LAKE, "water_value": "1 EUR/m3"}, "E205"),
        ({**NO_LAKE, "inside": "storage <= 1 hm3"}, "E205"),
        ({**NO_LAKE, "evaporation": "1 mm/d"}, "E205"),
        ({"forebay": "980 m", "initial": "975 m"}, "E205"),
        ({"top": "require B.power <= 1 MW"}, "E205"),
        ({"inside": "power * outflow <= 1 MW"}, "E210"),
        ({"inside": "outflow <= 1 m3/s if level == 950 m"}, "E210"),
        ({"inside": "rise([1, 2, 3] * outflow) <= 1 m3/s/h"}, "E210"),
        ({"inside": "power <= 1 m3/s"}, "E112"),
        ({"inflow": "B.outflow"}, "E114"),
        ({"tailwater": "C.level", "top": "reservoir C { forebay = 860 m }"}, "E114"),
        ({"top": 'reservoir "\x1b[2J" {}'}, "E003"),
        ({"inside": "final >= 901 hm3", "final": None}, "E203"),
        ({"inflow": "[1, 1e999, 1] m3/s"}, "E115"),
        ({"inflow": "0 m3/s / 0"}, "E115"),
        ({"inflow": "1e30 m3/s"}, "E115"),
        ({"aims": ""}, "E104"),
        ({"aims": "maximize rms(power)"}, "E220"),
        ({"aims": "maximize failure(g)", "top": GOAL}, "E220"),
        ({"aims": "minimize -2 * rms(power)"}, "E220"),
        ({"aims": "minimize worst(g) weight -1", "top": GOAL}, "E220"),
        ({"aims": "maximize shortfall(g)", "top": GOAL}, "E220"),
        ({"aims": "maximize [1, 2, 3] * energy"}, "E220"),
        ({"aims": "maximize stored_value"}, "E205"),
        ({"aims": "maximize energy within -1 %"}, "E204"),
        ({"aims": "maximize energy within 1 % weight 2"}, "E221"),
        ({"top": f"{GOAL}\n{GOAL}"}, "E103"),
        ({"top": "reservoir A {}"}, "E103"),
    ],
)
def test_one_fault_gives_one_error(codes, parts, code):
    assert codes(**parts) == [code]


@pytest.mark.parametrize(
    ("parts", "code"),
    [
        ({"final": None}, "W201"),
        ({"inside": "storage >= 0 hm3"}, "W101"),
        ({"inflow": "5e6 m3/s"}, "W202"),
        ({"evaporation": "4 m/d"}, "W202"),
        ({"plant": "efficiency = 10 kW/(m3/s)/m; capacity = 110 MW"}, "W202"),
        ({"plant": "efficiency = 0.9 %; capacity = 110 MW"}, "W202"),
        ({"plant": "efficiency = 90 %; capacity = 110 GW"}, "W202"),
        ({"plant": "efficiency = 90 %; turbine_limit = 90 L/s", "inflow": "80 m3/s"}, "W202"),
        ({"initial": "5e8 hm3", "forebay": "980 m"}, "W202"),
        ({"downstream": "B", "top": PUMP.format("A", "flow <= 1 m3/s", 0.5)}, "W202"),
        ({"tailwater": "curve m3/s -> m { 0: 860, 9: 859 }"}, "W203"),
        ({"water_value": "1 EUR/m3"}, "W101"),
        ({"delay": "1 h", "past_outflow": "1 m3/s"}, "W101"),
    ],
)
def test_warnings(build, parts, code):
    assert [warning.code for warning in build(**parts).warnings] == [code]


@pytest.mark.parametrize(
    "parts",
    [
        {"forebay": "curve hm3 -> m { 900: 980, 400: 970, 100: 940 }"},
        {"inside": "storage <= 2000 hm3; level <= 979 m"},  # the second is the limit
        {"inside": "storage <= 729.6418744 kaf"},  # 900 hm3, rounded up
        {"inside": "outflow >= 9 m3/s; outflow <= 1 m3/s"},  # for the solver to explain
        {"inside": "storage <= 400 hm3 in Jan"},
        {"inside": "final >= 0 hm3", "final": None},
        {"top": "let a = 1; let b = a", "inflow": "b * 1 m3/s", "overrides": {"b": "2"}},
        {"tailwater": "curve m3/s -> m { 0: 950, 10: 990 }"},
        {"final": None, "water_value": "1 EUR/m3", "aims": "maximize stored_value"},
        {"inflow": "[-1,2,3,] m3/s"},
        {"inflow": "[1,1,1, 2,2,2] m3/s", "steps": "6 days"},
        {"inflow": "[ # wet\n 1, 2, # dry\n 3\n] m3/s"},
        {"inflow": "\n  1 m3/s +\n  2 m3/s"},
        {"top": "reservoir C\n{\n} reservoir D {};;"},
        {"aims": "maximize -max(power)"},
        {**NO_LAKE, "inside": "level <= 990 m"},
    ],
)
def test_sound_models_pass_in_silence(build, parts):
    assert build(**parts).warnings == ()


def test_independent_faults_are_all_reported_in_order(codes):
    found = codes(
        "outflw >= 1 m3/s\nlevel <= 9,5 m\nspill <= 1 m3/s in Jull",
        "let a = a\nrequire C.power >= 1 MW",
        "maximize energy within 1",
        steps="3 mnths",
        inflow="[1, 2 3] m3/s",
    )
    assert found == ["E110", "E001", "E102", "E004", "E121", "E107", "E102", "E111"]


def test_a_broken_statement_causes_no_further_errors(codes):
    top = "let wet = 1,5 * \ngoal g: A.outflow >= = 1\nprice = 3 EUR/MWh 4"
    aims = "minimize shortfall(g); maximize revenue"
    found = codes("storage >= initial", top, aims, initial="5 00 hm3", inflow="wet * 1 m3/s")
    assert [code[:3] for code in found] == ["E00"] * 4


def test_a_fault_of_a_table_is_told_once(codes):
    missing = 'table("none.csv", "q") m3/s'
    assert len(codes(inflow=missing, withdrawal=missing)) == 1


def test_a_letter_of_another_script_is_named(faults):
    (fault,) = faults(top="reservoir Lower {}", downstream="L\u043ewer")
    assert "cyrillic small letter o" in fault.help
