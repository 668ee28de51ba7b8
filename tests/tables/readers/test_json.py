"""JSON in the shapes that services give it."""

import json

import pytest

from tests.tables.asking import refusal, steps

DAYS, FLOWS = ["2024-02-01", "2024-02-02", "2024-02-03"], [1.234, 20, -3.5]
EDGES = steps(DAYS[0], 3, "D")
PAIRS = [*map(list, zip(DAYS, FLOWS, strict=True))]
RECORDS = [{"day": day, "flow": flow} for day, flow in PAIRS]
MILLISECONDS = [1706745600000 + n * 86_400_000 for n in range(3)]

SHAPES = {
    "records": RECORDS[::-1],
    "in an envelope": {
        "created": "2025-01-01T10:00Z",
        "links": [{"a": 1}, {"a": 2}],
        "data": RECORDS,
    },
    "features": {"features": [{"geometry": {"at": [1, 2]}, "properties": r} for r in RECORDS]},
    "deep": {
        "series": [
            {
                "variable": {"codes": [{"flow": "00060"}]},
                "values": [{"flow": [{"at": d, "flow": str(f), "flags": ["A"]} for d, f in PAIRS]}],
            }
        ]
    },
    "a list in each time": [{"at": d, "observations": [{"flow": f}]} for d, f in PAIRS],
    "side by side": {"daily_units": {"flow": "m³/s"}, "daily": {"time": DAYS, "flow": FLOWS}},
    "names and rows": [{"columns": "Timestamp,flow", "data": PAIRS}],
    "described columns": {
        "value-columns": [{"name": "date-time"}, {"name": "flow"}],
        "values": [*zip(MILLISECONDS, FLOWS, strict=True)],
    },
    "bare pairs": {"series": [*zip(MILLISECONDS, FLOWS, strict=True)]},
    "header row": [["date", "flow"], *PAIRS],
    "by date": {"parameter": {"flow": {d.replace("-", ""): f for d, f in PAIRS}}},
    "by epoch": {"flow": dict(zip(map(str, MILLISECONDS), FLOWS, strict=True))},
    "by index": {"day": dict(enumerate(DAYS)), "flow": dict(enumerate(FLOWS))},
    "split": {"columns": ["flow"], "index": MILLISECONDS, "data": [[flow] for flow in FLOWS]},
}


@pytest.mark.parametrize("name", SHAPES)
def test_shapes(file, name):
    table = file(json.dumps(SHAPES[name], indent=1), "t.json")
    assert table.series(EDGES) == FLOWS
    assert not table.tables.warnings


def test_a_record_on_each_line(file):
    assert file("\n".join(map(json.dumps, RECORDS))).series(EDGES) == FLOWS


def test_a_field_around_a_list_picks_it(file):
    other = [{"day": day, "flow": 0} for day in DAYS]
    table = file(json.dumps([{"id": "a", "rows": other}, {"id": "b", "rows": RECORDS}]))
    assert table.series(EDGES, where={"id": "b"}) == FLOWS
    assert "where" in refusal(table.series, EDGES).help


def test_two_lists_with_the_field_need_a_choice(file):
    table = file(json.dumps({"observed": RECORDS[:2], "forecast": RECORDS}))
    assert refusal(table.series, EDGES).code == "E315"
    assert table.series(EDGES, sheet="forecast") == FLOWS


@pytest.mark.parametrize(
    ("content", "code", "words"),
    [
        (json.dumps(RECORDS).replace("20}", "null}"), "E313", "row 2 of the JSON list"),
        (json.dumps({"noDataValue": -3.5, "data": RECORDS}), "E313", "missing-value mark"),
        (json.dumps(RECORDS).replace("flow", "flwo"), "E311", "JSON"),
        (json.dumps(RECORDS)[:-9], "E301", "JSON"),
        ('{"error": "no such station"}', "E311", "JSON"),
        ("[" * 100_000, "E302", "nested"),
        ('{"flow": [' + '"",' * 2_000_000 + "1]}", "E302", "rows"),
    ],
    ids=range(7),
)
def test_faults(file, content, code, words):
    fault = refusal(file(content).series, EDGES)
    assert (fault.code, words in fault.message) == (code, True)
