"""Charts, surveys and forecasts as their makers write them."""

import pytest
from pytest import approx

from hydrodsl.language import parse

FOOT = 0.3048


@pytest.fixture
def table(tmp_path):
    return lambda text: (tmp_path / "t.csv").write_text(text, encoding="utf-8")


def chart(unit):
    return f'unit G {{ efficiency = curve {unit}, m3/s -> % table("t.csv") }}'


@pytest.mark.parametrize(
    ("text", "unit", "heads"),
    [
        ('q,800,900,"1,000"\n10,78.5,80,88', "ft", [800 * FOOT, 900 * FOOT, 1000 * FOOT]),
        ('q,"1,000 ft","1,100.5 ft"\n10,78,80', "ft", [1000 * FOOT, 1100.5 * FOOT]),
        ("q;950 m;1.000 m\n10;78,5;80", "m", [950, 1000]),
        ("q;92,5 m;1 000 m\n10;78;80", "m", [92.5, 1000]),
        ("q,100 m,200 m (656 ft)\n10,78,80", "m", [100, 200]),
        ("q,328 ft (100 m),656ft/200m\n10,78,80", "m", [100, 200]),
        ("q,H100,eta_200\n10,78,80", "m", [100, 200]),
        ("q,unit 1 at 100 m,unit 1 at 200 m\n10,78,80", "m", [100, 200]),
    ],
)
def test_the_heads_of_a_chart(build, table, text, unit, heads):
    table(text + "\n" + text.split("\n")[1].replace("10", "20"))
    cascade = build(plant=chart(unit))
    assert cascade.unit_blocks[0].turbine.heads == approx(heads)
    assert cascade.warnings == ()


@pytest.mark.parametrize(
    ("header", "code"), [('q,"1,000","1,100"', "E315"), ("q,90-100,100-110", "E202")]
)
def test_a_head_in_doubt_is_refused(codes, table, header, code):
    table(f"{header}\n10,78,80\n20,84,86")
    assert codes(plant=chart("m")) == [code]


@pytest.mark.parametrize(
    ("header", "stated"),
    [
        ("q,300 ft,500 ft", "ft"),
        ("q,300ft,500ft", "ft"),
        ("q,H = 300 feet,H = 500 feet", "ft"),
        ("flow (m3/s) \\ head (ft),300,500", "ft"),
        ("Efficiency by net head in feet\nq,300,500", "ft"),
        ("q (cfs),100 m,200 m", "cfs"),
    ],
)
def test_a_chart_in_another_unit_draws_one_warning(build, table, header, stated):
    table(f"{header}\n10,78,80\n20,84,86")
    (warning,) = build(plant=chart("m")).warnings
    assert warning.code == "W304" and f"says `{stated}`" in warning.message


SURVEY = 'curve hm3 -> m table("t.csv", "v", "z")'


@pytest.mark.parametrize("turn", [1, -1])
def test_a_survey_may_begin_dry_and_be_rounded(build, table, turn):
    rows = ["0,900", "0,901", "0,902", "1,903", "1,904", "2,905", "400,970", "900,980"]
    table("\n".join(["v,z", *rows[::turn]]))
    cascade = build(forebay=SURVEY)
    assert cascade.reservoirs[0].forebay([0, 1, 2]) == approx([902, 903.5, 905])
    assert cascade.warnings == ()


def test_typed_points_may_begin_dry(build, codes):
    lake = build(forebay="curve hm3 -> m { 0: 900, 0: 910, 900: 980 }").reservoirs[0]
    assert lake.forebay.y.tolist() == [910, 980]
    assert codes(forebay="curve hm3 -> m { 5: 900, 5: 910, 900: 980 }") == ["E202"]


def test_a_repeat_that_is_no_rounding_is_told(build, codes, table):
    table("v,z\n0,900\n400,950\n400,970\n900,980")
    assert [warning.code for warning in build(forebay=SURVEY).warnings] == ["W203"]
    table("v,z\n0,900\n900,980\n0,1200\n600,1250")  # two lakes
    assert codes(forebay=SURVEY) == ["E202"]


GALLON = 3.785411784e-3  # m3


@pytest.mark.parametrize(
    ("stated", "unit", "flow"),
    [
        ("MGD", "Mgal/d", 1e6 * GALLON / 86_400),
        ("million gallons per day", "Mgal/d", 1e6 * GALLON / 86_400),
        ("gal/min", "gal/min", GALLON / 60),
        ("GPM", "gal/min", GALLON / 60),
    ],
)
def test_gallons(build, table, stated, unit, flow):
    table(f"q ({stated})\n1\n1\n1")
    column = f'table("t.csv", "q ({stated})")'
    cascade = build(inflow=f"{column} {unit}")
    assert cascade.reservoirs[0].inflow == approx([flow] * 3) and cascade.warnings == ()
    assert [warning.code for warning in build(inflow=f"{column} m3/s").warnings] == ["W304"]


@pytest.mark.parametrize("names", [["M3"], ["M1", "M2", "M3"], ["Unit 1", "M"]])
def test_a_unit_named_like_a_cubic_metre(build, table, names):
    table("unit,q\n" + "".join(f"{name},5\n" * 3 for name in names))
    assert build(inflow=f'table("t.csv", "q", where "unit" = "{names[-1]}") m3/s').warnings == ()


@pytest.mark.parametrize(
    "text",
    [
        "date,a,b,c\n2025-01-01,1,,3\n2025-01-02,2,,4",
        "date,a,c,b\n2025-01-01,1,3,NaN\n2025-01-02,2,4,NaN",
        "member,2025-01-01,2025-01-02\na,1,2\nb,,\nc,3,4",
        "member,2025-01-01,2025-01-02\na,1,2\nc,3,4\nb,n/a,n/a",
        '{"date": ["2025-01-01", "2025-01-02"], "a": [1, 2], "b": [null, null], "c": [3, 4]}',
    ],
)
def test_a_member_without_values_is_named(table, tmp_path, text):
    table(text)
    model = """let member = "a"
        horizon { start = 2025-01-01; steps = 2 days }
        scenarios { member = columns("t.csv"); branch after 1 step }
        reservoir R { inflow = table("t.csv", member) m3/s }
        objective { maximize mean(R.outflow) }"""
    (warning,) = parse(model, folder=tmp_path).warnings
    assert warning.code == "W305" and "`b`" in warning.message
