import pytest
from pytest import approx

from hydrodsl.model.expressions.linear import Rate

PUMP = "pump P { from = B; to = A; flow <= 80 m3/s; consumption = 1.5 MW/(m3/s) }"


def spelled(rule):
    """The terms with their first coefficient, the relation, the first limit and the unit."""
    rates = [(t, isinstance(t.of, Rate)) for t in rule.terms]
    parts = [(t.of.of if rate else t.of, rate, t.coefficient[0]) for t, rate in rates]
    terms = {(var.quantity, var.owner, rate): factor for var, rate, factor in parts}
    return terms, rule.relation, approx(rule.limit[0]), rule.unit


@pytest.mark.parametrize(
    ("written", "term", "relation", "limit", "unit"),
    [
        ("outflow >= 20 m3/s", ("outflow", 1), ">=", 20, "m3/s"),
        ("20 m3/s ≤ outflow", ("outflow", 1), ">=", 20, "m3/s"),
        ("10 MW - 2 * power >= 4 MW", ("power", 1), "<=", 3, "MW"),
        ("spill == 0 cfs", ("spill", 1), "==", 0, "m3/s"),
        ("require level <= 975 m", ("level", 1), "<=", 975, "m"),
        ("level >= initial - 2 m", ("level", 1), ">=", 970, "m"),
        ("storage >= 50 % * initial", ("storage", 1), ">=", 250, "hm3"),
        ("outflow >= min(inflow, 8 m3/s) + B.inflow", ("outflow", 1), ">=", 5, "m3/s"),
        ("outflow * 1 d <= 0.864 hm3", ("outflow", 1), "<=", 10, "m3/s"),
        ("rise(outflow) <= 1 m3/s/min", ("outflow", 1), "<=", 60, "m3/s/h"),
        ("fall(level) <= 0.48 m/d", ("level", -1), "<=", 0.02, "m/h"),
        ("30 MW/h >= fall(power)", ("power", -1), "<=", 30, "MW/h"),
        ("rise(storage) <= 48 hm3/d", ("storage", 1), "<=", 2, "hm3/h"),
        ("fall(storage) <= 100 m3/s", ("storage", -1), "<=", 0.36, "hm3/h"),
    ],
)
def test_rules_on_one_quantity(build, written, term, relation, limit, unit):
    rule = build(written, inflow="5 m3/s").rules[-1]
    rate = "rise" in written or "fall" in written
    assert spelled(rule) == ({(term[0], 0, rate): term[1]}, relation, limit, unit)
    assert (rule.text, rule.name) == (written, "A")


def test_rules_across_reservoirs_and_series_as_factors(build):
    top = "require A.spill + 3 m3/s <= [0.1, 0.2, 0.3] * B.outflow in Feb"
    rule = build(top=top).rules[-1]
    terms = {("spill", 0, False): 1, ("outflow", 1, False): -0.1}
    assert spelled(rule) == (terms, "<=", -3, "m3/s")
    assert (list(rule.terms[1].coefficient), list(rule.steps)) == ([-0.1, -0.2, -0.3], [0, 1, 0])


def test_mixed_dimensions_get_their_factors(build):
    rule = build("storage - 10 h * outflow >= 100 hm3").rules[-1]
    assert spelled(rule)[0] == approx({("storage", 0, False): 1, ("outflow", 0, False): -0.036})


@pytest.mark.parametrize(
    ("initial", "final", "quantity", "relation", "limit"),
    [
        ("500 hm3", "final = initial", "storage", "==", 500),
        ("955 m", "final = initial", "storage", "==", 250),
        ("955 m", "final >= initial - 1 m", "level", ">=", 954),
        ("955 m", "final >= initial - 10 hm3", "storage", ">=", 240),
        ("500 hm3", "final >= initial - 1 m", "level", ">=", 971),
        ("500 hm3", "final >= 0.9 * initial", "storage", ">=", 450),
        ("500 hm3", "final = 975 m", "level", "==", 975),
        ("500 hm3", "final <= 0.6 km3", "storage", "<=", 600),
    ],
)
def test_final_is_a_rule_on_the_last_step(build, initial, final, quantity, relation, limit):
    cascade = build(final, initial=initial, final=None)
    (rule,) = cascade.rules
    assert spelled(rule)[:3] == ({(quantity, 0, False): 1}, relation, limit)
    assert (list(rule.steps), cascade.warnings) == ([0, 0, 1], ())


def test_operating_practice(build):
    lake = build(
        top="reservoir C { forebay = 861 m }",
        aims="maximize stored_value",
        downstream="C",
        spill_to="B",
        delay="90 min",
        past_outflow="300 m3/s",
        withdrawal="[1, 2, 3] m3/s",
        evaporation="4.8 mm/d",
        water_value="0.02 EUR/m3",
        tailwater="max(curve m3/s -> m { 0: 860, 100: 862 }, C.level)",
    ).reservoirs[0]
    assert (lake.downstream, lake.spill_to, lake.backwater, lake.travel.longest) == (2, 1, 2, 1.5)
    assert (list(lake.travel.past.edges), list(lake.travel.past.flows)) == ([-1.5, 0], [300])
    assert list(lake.withdrawal) == [1, 2, 3]
    assert lake.evaporation == approx([0.0002] * 3)
    assert lake.water_value(500) == approx(1e7)
    assert lake.tailwater(200) == approx(864)


def test_curves_other_than_tailwater_stay_level(build):
    lake = build(
        aims="maximize stored_value",
        water_value="curve hm3 -> EUR { 100: 0, 300: 8e5 }",
        plant="efficiency = 90 %; turbine_limit = curve m -> m3/s { 80: 90, 100: 110 }",
    ).reservoirs[0]
    assert list(lake.water_value([200, 900])) == [4e5, 8e5]
    assert list(lake.plant.turbine_limit([0, 90, 200])) == [90, 100, 110]


@pytest.mark.parametrize("written", ['2 * table("past.csv", "q") m3/s', "2 * past"])
def test_past_outflow_from_a_table_that_ends_at_the_start(build, tmp_path, written):
    rows = [f"2023-12-31 {hour}:00,{hour}" for hour in (20, 21, 22, 23)]
    (tmp_path / "past.csv").write_text("\n".join(["time,q", *rows]))
    top = 'let past = table("past.csv", "q") m3/s' * ("table" not in written)
    cascade = build(top=top, downstream="B", delay="2 h", past_outflow=written)
    past = cascade.reservoirs[0].travel.past
    assert (list(past.edges[-3:]), list(past.flows[-2:])) == ([-2, -1, 0], [44, 46])
    assert not cascade.warnings


def test_pumps(build):
    rules = "require P.flow <= 50 m3/s in Jan; require P.power <= 90 MW in Feb..Mar"
    cascade = build(top=f"{PUMP}\n{rules}\nrequire power >= 0 MW")
    (pump,) = cascade.structures
    assert (pump.source, pump.target, pump.consumption, pump.limit) == (1, 0, 1.5, 60)
    assert spelled(cascade.rules[-1])[0] == {("power", 0, False): 1, ("pump_flow", 0, False): -1.5}


def test_a_goal_keeps_its_scale(build):
    top = f"{PUMP}\ngoal quiet: 6 MW >= P.power"
    cascade = build(
        "goal fish: outflow >= 9 m3/s", top, "minimize worst(quiet) + 2 * firm_power * -1"
    )
    assert [goal.name for goal in cascade.goals] == ["fish", "quiet"]
    assert spelled(cascade.goals[1]) == ({("pump_flow", 0, False): 1.5}, "<=", 6, "MW")
    measures = cascade.objectives[0].expression.terms
    assert [(m.of.label, m.coefficient[-1]) for m in measures] == [("worst", 1), ("firm_power", -2)]
    assert measures[0].of.of.goal is cascade.goals[1]


@pytest.mark.parametrize(
    ("written", "unit", "measures"),
    [
        ("minimize spill", "hm3", {"spill": 1}),
        ("maximize energy - 0.5 * spilled_energy", "GWh", {"energy": 1, "spilled_energy": -0.5}),
        ("minimize total(B.outflow in Jan, Mar)", "hm3", {"total": 0.0036}),
        ("maximize total(A.power)", "GWh", {"total": 0.001}),
        ("maximize total(price * power)", "EUR", {"total": 1}),
        ("maximize revenue + 30 EUR/MWh * energy", "EUR", {"revenue": 1, "energy": 30_000}),
        ("maximize revenue - 0.01 EUR/m3 * spill", "EUR", {"revenue": 1, "spill": -10_000}),
        ("maximise mean(A.level)", "m", {"mean": 1}),
        ("minimize max(A.outflow) - min(A.outflow)", "m3/s", {"max": 1, "min": -1}),
        ("minimize max(rise(A.outflow))", "m3/s/h", {"max": 1}),
    ],
)
def test_objectives(build, written, unit, measures):
    (objective,) = build(top="price = 50 EUR/MWh", aims=written).objectives
    assert (objective.name, objective.unit) == (written.partition(" ")[2], unit)
    assert objective.sense == ("maximize" if written.startswith("max") else "minimize")
    assert {t.of.label: t.coefficient[-1] for t in objective.expression.terms} == approx(measures)


def test_peak_shaving_against_a_load(build):
    aims = "minimize max(load - power in Feb..Mar)"
    (objective,) = build(top="let load = [1, 2, 3] GW", aims=aims).objectives
    measure = objective.expression.terms[0].of
    assert list(measure.of.constant) == [1000, 2000, 3000]
    assert (list(measure.of.terms[0].coefficient), list(measure.weights > 0)) == (
        [-1] * 3,
        [0, 1, 1],
    )


def test_within_and_weight(build):
    aims = "minimize spill within 0.05 %\nmaximize energy within 500 MWh\nmaximize firm_power"
    slack = [(o.within_fraction, o.within_amount) for o in build(aims=aims).objectives]
    assert slack == [(approx(5e-4), 0), (0, 0.5), (None, 0)]
    aims = "minimize spill weight 1000; maximize energy weight 0.5"
    assert [objective.weight for objective in build(aims=aims).objectives] == [1000, 0.5]


NAMES = """
    in steps let goal require reservoir plant table max where weight maximize m3 MW Jun price
    power initial Tørdal 小湾 टिहरी _1 e1 "curve" "Grand-Coulee#2;{"
"""


@pytest.mark.parametrize("name", NAMES.split())
def test_a_reservoir_may_have_any_name(build, name):
    top = (
        f"reservoir {name} {{ {name}.outflow >= 1 m3/s }}\nrequire {name}.outflow <= 9 m3/s in Jan"
    )
    cascade = build(top=top, downstream=name, aims=f"minimize max({name}.outflow)")
    assert cascade.reservoirs[cascade.reservoirs[0].downstream].name == name.strip('"')
    assert [rule.subject.owner for rule in cascade.rules] == [0, 2, 2]


@pytest.mark.parametrize(
    ("final", "quantity", "limit"),
    [
        ("90 % * initial", "storage", 360),
        ("(initial + 980 m) / 2", "level", 975),
        ("max(initial - 5 m, 950 m)", "level", 965),
        ("min(initial, 300 hm3)", "storage", 300),
    ],
)
def test_initial_is_a_level_only_beside_a_length(build, final, quantity, limit):
    (rule,) = build(initial="970 m", final=final).rules
    assert (rule.subject.quantity, rule.limit[-1]) == (quantity, pytest.approx(limit))
