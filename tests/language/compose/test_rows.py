import re

import pytest

import hydrodsl
from hydrodsl.language import load
from hydrodsl.language.limits import MOST_ROWS

PLANTS = """plant,below,q,least,mw,gauge
Top Lake,101,10,2,50,007
Side,101,4,,,7
101,,1,3,20,007
"""
HEAD = (
    "horizon { start = 2024-01-01; steps = 2 days }\nobjective { maximize total(Side.outflow) }\n"
)


def files(inside, after="", plants=PLANTS, table='"p.csv", "plant"'):
    text = f"{HEAD}reservoirs from table({table}) {{\n{inside}\n}}\n{after}"
    return {"m.cascade": text, "p.csv": plants, "q.csv": "007,7\n1,3\n2,4\n"}


def test_each_row_is_a_reservoir_and_an_empty_cell_drops_its_statement(write):
    inside = """downstream = cell("below"); forebay = 9 m; tailwater = 1 m
    inflow = cell("q") * table("q.csv", cell("gauge")) m3/s
    outflow >= cell("least") m3/s
    plant { capacity = cell("mw") MW; efficiency = cell("mw") % }"""
    cascade = load(write(files(inside)))
    lakes = cascade.reservoirs
    assert [(lake.name, lake.downstream, list(lake.inflow)) for lake in lakes] == [
        ("Top Lake", 2, [10, 20]),
        ("Side", 2, [12, 16]),
        ("101", None, [1, 2]),
    ]
    assert [lake.plant and lake.plant.capacity for lake in lakes] == [50, None, 20]
    assert [rule.text for rule in cascade.rules] == ["outflow >= 2 m3/s", "outflow >= 3 m3/s"]


def test_blocks_and_further_tables_amend_the_rows(write):
    after = """reservoirs from table("p.csv", "plant", where "gauge" = "007") { inflow = 5 m3/s }
    reservoir "101" { inflow = 6 m3/s }
    reservoir "101" { outflow <= 9 m3/s }"""
    cascade = load(write(files('inflow = cell("q") m3/s', after)))
    assert [lake.inflow[0] for lake in cascade.reservoirs] == [5, 4, 6]
    assert len(cascade.rules) == 1


def test_the_table_and_its_columns_may_be_lets(write):
    lets = 'let list = "p.csv"\nlet column = "q"\nlet name = 3'
    inside = 'inflow = cell(column) m3/s + cell(list, "least", where "plant" = name) m3/s'
    path = write(files(inside, lets, table='list, "plant"'))
    assert [lake.inflow[0] for lake in load(path).reservoirs] == [12, 0, 4]
    assert [lake.inflow[0] for lake in load(path, {"column": "mw"}).reservoirs] == [52, 0, 23]


def test_goals_and_pumps_of_rows(write):
    inside = 'goal fish: name.outflow >= cell("least") m3/s'
    after = """pumps from table("lifts.csv", "pump") {
      from = "101"; to = cell("to"); consumption = 1 MW/(m3/s); flow <= 2 m3/s
    }"""
    cascade = load(write(files(inside, after) | {"lifts.csv": "pump,to\nA,Side\nB,Top Lake"}))
    assert [goal.name for goal in cascade.goals] == ["Top Lake.fish", "101.fish"]
    assert [pump.name for pump in cascade.structures] == ["A", "B"]


def test_a_cell_is_a_constant_or_a_text(write):
    lets = """let mw = cell("p.csv", "mw", where "plant" = "Top Lake")
    let below = cell("p.csv", "plant", where "q" = 4)
    reservoir Side { inflow = mw * cell("p.csv", "q", where "plant" = below) m3/s }"""
    assert load(write(files("", lets))).reservoirs[1].inflow[0] == 200


def test_a_decimal_comma_and_a_header_in_another_unit(write):
    cascade = load(write(files('inflow = cell("q (cfs)") m3/s', plants="plant;q (cfs)\nSide;1,5")))
    assert (cascade.reservoirs[0].inflow[0], cascade.warnings[0].code) == (1.5, "W304")


@pytest.mark.parametrize(
    ("inside", "change", "code", "row"),
    [
        ('downstream = cell("below")', ("Side,101", "Side,102"), "E102", 3),
        ('inflow = cell("q") m3/s', (",4,", ",four,"), "E314", 3),
        ('initial = cell("q") hm3', (",,1,", ",,-1,"), "E204", 4),
        ('inflow = table("q.csv", cell("gauge")) m3/s', (",7\n", ",8\n"), "E311", 3),
    ],
)
def test_a_fault_names_the_line_and_the_row(refused, inside, change, code, row):
    (fault,) = refused(files(inside, plants=PLANTS.replace(*change)))
    assert (fault.code, fault.span.line) == (code, 4)
    assert row in [label.span.line for label in fault.related if label.span.file.endswith("p.csv")]


def test_a_slip_in_the_block_is_told_once(refused):
    plants = "plant\nSide\n" + "\n".join(f"P{n}" for n in range(300))
    (fault,) = refused(files("inflw = 3 m3/s", plants=plants))
    assert fault.notes == ("this line has such a fault for 300 more rows",)


@pytest.mark.parametrize(
    ("model", "code"),
    [
        (files("", plants=PLANTS + "Side,,1,1,1,1"), "E131"),
        (files('inflow = cell("q") m3/s', plants=PLANTS + ",,1,1,1,1"), "E131"),
        (files("", table='"p.csv"'), "E116"),
        (files("", table='"none.csv", "plant"'), "E301"),
        (files('inflow = cell("flow") m3/s'), "E311"),
        (files('reservoirs from table("p.csv", "plant") {}'), "E105"),
        (files("", 'reservoir from table("p.csv", "plant") {}'), "E101"),
        (files("", 'let a = cell("q")\nrequire Side.outflow >= a'), "E132"),
        (files("", 'require Side.outflow >= cell("p.csv", "q") m3/s'), "E132"),
        (files("", 'price = cell("p.csv", "mw", where "q" = 4) EUR/MWh'), "E132"),
        (files("", plants="plant\n" + "\n".join(f"P{n}" for n in range(MOST_ROWS + 1))), "E005"),
    ],
)
def test_rows_and_cells_at_fault(refused, model, code):
    assert [fault.code for fault in refused(model)] == [code]


PARANA = """horizon { start = 1983-01-01; steps = 12 months }

reservoirs from table(plants, "plant") {
  downstream = cell("downstream")
  inflow = table(flows, name) m3/s
  outflow >= cell("outflow_min_m3s") m3/s
  outflow <= cell("study.csv", "most", where "plant" = name) m3/s
  tailwater = curve m3/s -> m table(tailwaters, "outflow_m3s", "level_m", where "plant" = name)
  plant {
    efficiency = cell("efficiency_kw_per_m3s_m") kW/(m3/s)/m
    capacity = cell("capacity_mw") MW
    turbine_limit = cell("turbine_max_m3s") m3/s
    head_loss = cell("head_loss_m") m
    spill_weight = cell("study.csv", "weight", where "plant" = name) MW/(m3/s)
  }
}
reservoirs from table("study.csv", "plant", where "stores" = "yes") {
  forebay = curve hm3 -> m table(levels, "storage_hm3", "level_m", where "plant" = name)
  initial = cell("initial") hm3
  final = initial
  storage >= cell(plants, "storage_min_hm3", where "plant" = name) hm3
  storage <= cell(plants, "storage_max_hm3", where "plant" = name) hm3
}
reservoirs from table("study.csv", "plant", where "stores" = "no") {
  forebay = cell(levels, "level_m", where "plant" = name) m
}
objective {
  minimize spilled_energy within 0.05 %
  maximize firm_power within 0.05 %
  maximize energy
}
"""


def study_table(model):
    """The three figures of each plant that the long model states and no table holds."""
    rows = ["plant,stores,initial,most,weight"]
    for name, block in re.findall(r"^reservoir (\w+) \{(.*?)^\}", model, re.M | re.S):
        keys = ("initial =", "outflow <=", "spill_weight =")
        figures = ["".join(re.findall(rf"{key} ([\d.]+)", block)) for key in keys]
        rows.append(",".join([name, "yes" if figures[0] else "no", *figures]))
    return "\n".join(rows)


def test_55_plants_in_under_40_lines(write, shared):
    long, data = shared / "models" / "parana_1983.cascade", shared / "data" / "brazil_parana"
    tables = {
        "plants": "plants",
        "flows": "inflow",
        "levels": "level_storage",
        "tailwaters": "tailwater",
    }
    text = "".join(f'let {let} = "{data / file}.csv"\n' for let, file in tables.items()) + PARANA
    short = write({"m.cascade": text, "study.csv": study_table(long.read_text("utf-8"))})
    assert len(text.splitlines()) < 40
    assert len(load(short).reservoirs) == 55
    ours, theirs = (hydrodsl.solve(hydrodsl.load(path)).objectives for path in (short, long))
    assert [aim.value for aim in ours] == pytest.approx([aim.value for aim in theirs], rel=1e-4)
