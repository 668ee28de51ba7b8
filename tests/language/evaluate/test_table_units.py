"""Amounts per calendar period, and tables that state their own unit."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.tables.asking import workbook

MONTHLY = "month,v\n2024-01,62\n2024-02,29\n2024-03,93\n"  # 2, 1 and 3 a day


def volumes(cascade):
    """The inflow of `A` in each step, in hm3."""
    return cascade.reservoirs[0].inflow * np.diff(cascade.horizon.edges).astype(float) / 1e6


@pytest.mark.parametrize(
    ("start", "steps", "inflow", "hm3"),
    [
        ("2024-01-01", "3 months", "[62, 29, 93] hm3/month", [62, 29, 93]),
        ("2024-01-15", "3 months", "[62, 29, 93] hm3/month", [62, 29, 93]),
        ("2024-01-01", "2 * 3 months", "10 hm3/month", [30, 30]),
        ("2024-02-01", "3 dekads", "58 hm3/month", [20, 20, 18]),
        ("2024-02-01", "3 dekads", "[1, 2, 3] hm3/dekad", [1, 2, 3]),
        ("2024-01-29", "1 week", "899 hm3/month", [3 * 29 + 4 * 31]),
        ("2023-07-22", "3 * 31 days", "930 hm3/month", [930, 300 + 21 * 31, 9 * 31 + 22 * 30]),
        ("2024-01-01", "2 months", "366 hm3/year", [31, 29]),
        ("2023-10-01", "2 years", "[100, 200] hm3/year", [100, 200]),
        ("2024-01-29", "2 weeks", 'table("t.csv", "v") hm3/month', [3 * 2 + 4 * 1, 7]),
        ("2024-01-01", "1 * 3 months", '2 * table("t.csv", "v") hm3/month', [368]),
        ("2024-01-15", "2 months", 'table("t.csv", "v") hm3/month', [17 * 2 + 14, 15 + 14 * 3]),
        ("2024-01-01", "1 day", "3 亿m³/d + 500 万m3/d", [305]),
    ],
)
def test_amounts_per_calendar_period(build, tmp_path, start, steps, inflow, hm3):
    (tmp_path / "t.csv").write_text(MONTHLY)
    assert volumes(build(start=start, steps=steps, inflow=inflow)) == approx(hm3)


def test_evaporation_by_month(build):
    lake = build(evaporation="[31, 58, 93] mm/month").reservoirs[0]
    assert lake.evaporation * 24_000 == approx([1, 2, 3])


@pytest.mark.parametrize(
    ("given", "hm3"),
    [
        (899, [3 * 29 + 4 * 31]),
        ([899], [3 * 29 + 4 * 31]),
        (pd.Series([62, 29], pd.period_range("2024-01", periods=2, freq="M")), [3 * 2 + 4 * 1]),
    ],
)
def test_python_values_per_month(build, given, hm3):
    parts = {"start": "2024-01-29", "steps": "1 week", "top": "let q = 1 hm3/month", "inflow": "q"}
    assert volumes(build(overrides={"q": given}, **parts)) == approx(hm3)


@pytest.mark.parametrize(
    ("header", "below", "unit", "warned"),
    [
        ("Q (cfs)", "", "m3/s", True),
        ("Q [m³/s]", "", "cfs", True),
        ("flow_kcfs", "", "cfs", True),
        ("Q", "CFS", "m3/s", True),
        ("Q", "(l/s)", "m3/s", True),
        ("Q (TAF)", "", "cfs", True),
        ("来水（亿m³）", "", "m3/s", True),
        ("Q (hm3/month)", "", "hm3/d", True),
        ("Q (cumecs)", "m3/s", "m3/s", False),
        ("Q (MCM)", "", "hm3/month", False),
        ("Q (hm3)", "", "hm3/d", False),
        ("flow_min", "mean", "m3/s", False),
        ("Bank (L)", "20d", "m3/s", False),
        ("Q (/)", "a//b", "m3/s", False),
    ],
)
def test_a_header_with_another_unit(build, tmp_path, header, below, unit, warned):
    rows = MONTHLY.replace("v\n", f"{header}\n,{below}\n")
    (tmp_path / "t.csv").write_text(rows, encoding="utf-8")
    cascade = build(inflow=f'table("t.csv", "{header}") {unit}')
    assert [warning.code for warning in cascade.warnings] == ["W304"] * warned


def test_a_curve_with_another_unit(build, tmp_path):
    (tmp_path / "t.csv").write_text("v,z\nMm3,ft\n100,940\n900,980\n")
    (warning,) = build(forebay='curve hm3 -> m table("t.csv", "v", "z")').warnings
    assert warning.message == "`z` is read in `m`, but its table says `ft`"


@pytest.mark.parametrize(("cell", "codes"), [(0.5, ["W304"]), (50, [])])
def test_percentages_of_a_workbook(build, tmp_path, cell, codes):
    (tmp_path / "t.xlsx").write_bytes(workbook(Sheet=[["share"], *[[cell]] * 3]))
    cascade = build('spill >= table("t.xlsx", "share") % * outflow')
    assert [warning.code for warning in cascade.warnings] == codes


def test_a_volume_that_looks_like_a_currency(faults):
    (fault,) = faults(initial="500 MCM")
    assert fault.help.endswith("for `MCM` write `hm3`")


def stated(build, tmp_path, content, name, unit):
    """The unit that the table is said to have instead."""
    (tmp_path / "t.csv").write_text(content, encoding="utf-8")
    series = f'table("t.csv", "{name}") {unit}'
    parts = {"top": f"let p = {series}"} if "Wh" in unit else {"inflow": series}
    said = [w.message.split("`")[-2] for w in build(**parts).warnings if w.code == "W304"]
    return said[0] if said else None


@pytest.mark.parametrize(
    ("header", "right", "wrong"),
    [
        ("Discharge, cubic feet per second", "cfs", "m3/s"),
        ("Q [m3 s-1]", "m3/s", "L/s"),
        ("Q (m³·s⁻¹)", "m3/s", "L/s"),
        ("Q (ft^3/sec)", "cfs", "m3/s"),
        ("q_m3_s", "m3/s", "cfs"),
        ("Abfluss in l/s", "L/s", "m3/s"),
        ("Flow (Ml/d)", "ML/d", "m3/s"),
        ("Flow (1000 cfs)", "kcfs", "cfs"),
        ("Flow (cfs x 1000)", "kcfs", "cfs"),
        ("Flow (x1000 cfs)", "kcfs", "cfs"),
        ("Flow (1,000 acre-feet)", "kaf/month", "af/month"),
        ("Flow in thousands of acre-ft", "kaf/month", "hm3/month"),
        ("inflow_1e9_m3", "km3/month", "hm3/month"),
        ("V (10⁶ m³)", "hm3/month", "m3/month"),
        ("V (10^6 m3/day)", "hm3/d", "m3/d"),
        ("Zufluss [Mio. m³]", "hm3/month", "m3/s"),
        ("径流量（10^8m³）", "亿m3/month", "hm3/month"),
        ("径流量（万立方米）", "万m3/month", "hm3/month"),
        ("流量（立方米/秒）", "m3/s", "cfs"),
        ("runoff (mm/day)", None, "m3/s"),
        ("Price (€/MWh)", "EUR/MWh", "EUR/kWh"),
        ("Price (NOK per MWh)", "NOK/MWh", "EUR/MWh"),
        ("Pris (øre/kWh)", None, "NOK/MWh"),
        ("Preis in ct/kWh", None, "EUR/kWh"),
        ("Price ($/MWh)", "AUD/MWh", "AUD/kWh"),
        ("price_eur_mwh", "EUR/MWh", "NOK/MWh"),
    ],
)
def test_units_in_words_and_with_multipliers(build, tmp_path, header, right, wrong):
    content = MONTHLY.replace("v\n", f'"{header}"\n')
    assert right is None or stated(build, tmp_path, content, header, right) is None
    assert stated(build, tmp_path, content, header, wrong)


def beside(header, cells):
    return MONTHLY.replace("\n", f",{cells}\n").replace(f"v,{cells}", f"v,{header}")


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (beside("UNITS", "CFS"), "cfs"),
        (beside("unit_of_measure", "ft^3/s"), "ft3/s"),
        (beside("Einheit", "m³/s"), None),
        (beside("UNITS", "FEET"), "ft"),
        (beside("stage,stage_unit", "3,ft"), None),
        (beside("unit", "G1"), None),
        ("# Unit of measure: l/s\n" + MONTHLY, "l/s"),
        ("Unit,ML/day\n" + MONTHLY, "ML/day"),
        ("Monthly flow in cubic feet per second\n" + MONTHLY, "ft3/s"),
        ("# v: cfs\n# w: m3/s\n" + beside("w", 1), "cfs"),
        ("# v: m3/s\n# w: cfs\n" + beside("w", 1), None),
        ("# w: cfs\n" + beside("w", 1), None),
        ("# Area 120 km2, gauge zero 312 m, lake 40 hm3\n" + MONTHLY, None),
        ("# converted from cfs to m3/s\n" + MONTHLY, None),
        (",cfs,m3/s\n" + beside("w", 1), "cfs"),
        ('{"v_units": {"v": "cfs"}, "data": {"v": [1, 2, 3]}}', "cfs"),
        ('{"unit": "l/s", "data": [{"v": 1}, {"v": 2}, {"v": 3}]}', "l/s"),
        ("v (cfs)\nYear,Jan,Feb,Mar\n2024,1,2,3\n", "cfs"),
        ("name,unit,Jan,Feb,Mar\nv,cfs,1,2,3\nw,m3/s,1,2,3\n", "cfs"),
        ("name,Jan,Feb,Mar\nv (cfs),1,2,3\nw,1,2,3\n", "cfs"),
    ],
)
def test_a_unit_in_a_column_or_a_note(build, tmp_path, content, said):
    assert stated(build, tmp_path, content, "v", "m3/s") == said
