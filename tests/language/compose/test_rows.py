import pytest

import hydrodsl
from hydrodsl.language import load
from hydrodsl.language.limits import MOST_ROWS

PLANTS = """plant,below,q,least,mw,gauge
Top Lake,101,10,2,50,007
Side,101,4,,,7
101,,1,3,20,007
"""
FLOWS = "day,007,7\n2024-01-01,1,3\n2024-01-02,2,4\n"
HEAD = (
    "horizon { start = 2024-01-01; steps = 2 days }\nobjective { maximize total(Side.outflow) }\n"
)


def files(inside, after="", plants=PLANTS, table='"p.csv", "plant"'):
    text = f"{HEAD}reservoirs from table({table}) {{\n{inside}\n}}\n{after}"
    return {"m.cascade": text, "p.csv": plants, "q.csv": FLOWS}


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


def test_a_forebay_of_one_point_is_a_fixed_level(write):
    inside = """forebay = curve hm3 -> m table("lakes.csv", "v", "h", where "plant" = name)
    initial = cell("v") hm3; final = initial"""
    model = files(inside, plants="plant,v\nSide,2\nTop,5")
    model["lakes.csv"] = "plant,v,h\nSide,2,70\nTop,0,90\nTop,10,94"
    assert [lake.forebay(5) for lake in load(write(model)).reservoirs] == [70, 92]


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

reservoirs from table("plants.csv", "plant") {
  downstream = cell("downstream")
  inflow = table("inflow.csv", name) m3/s
  initial = (0.35 * cell("storage_min_hm3") + 0.65 * cell("storage_max_hm3")) hm3
  final = initial
  cell("storage_min_hm3") hm3 <= storage <= cell("storage_max_hm3") hm3
  outflow >= cell("outflow_min_m3s") m3/s
  forebay = curve hm3 -> m table("level_storage.csv", "storage_hm3", "level_m",
                                 where "plant" = name)
  tailwater = curve m3/s -> m table("tailwater.csv", "outflow_m3s", "level_m", where "plant" = name)
  plant {
    efficiency = cell("efficiency_kw_per_m3s_m") kW/(m3/s)/m
    capacity = cell("capacity_mw") MW
    turbine_limit = cell("turbine_max_m3s") m3/s
    head_loss = cell("head_loss_m") m
    spill_weight = cell("efficiency_kw_per_m3s_m") kW/(m3/s)/m * cell("nominal_head_m") m
  }
}

objective {
  minimize spilled_energy within 0.05 %
  maximize firm_power within 0.05 %
  maximize energy
}
"""


def test_55_plants_in_under_40_lines(shared):
    """The long model rounds its spill weights, and has caps on outflow that no table holds."""
    short = hydrodsl.parse(PARANA, folder=shared / "data" / "brazil_parana")
    long = hydrodsl.load(shared / "models" / "parana_1983.cascade")
    ours, theirs = (hydrodsl.solve(model) for model in (short, long))
    assert (len(PARANA.splitlines()), len(ours.reservoirs)) == (26, 55)
    values = [[aim.value for aim in result.objectives] for result in (ours, theirs)]
    assert values[0] == pytest.approx(values[1], rel=1e-4)
