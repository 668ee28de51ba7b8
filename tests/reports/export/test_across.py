from datetime import datetime

import openpyxl
from pytest import approx

import hydrodsl


def test_an_operator_gets_steps_down_and_plants_across(pond):
    hydrodsl.simulate("pond.cascade", {"Upper": [80, 20, 40, 60]}).save("out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    header, *rows = book["Power"].values
    assert header[2:] == ("Upper (MW)", "Lower (MW)", "Total (MW)", "Price (EUR/MWh)")
    assert rows[3][:2] == (datetime(2021, 1, 13, 12), datetime(2021, 1, 17, 16))
    assert rows[3][2:] == approx((60, 30, 90, 50))
    assert [row[3] for row in book["Outflow"].values] == ["Lower (m3/s)", 80, 20, 40, 60]
    assert [cell.value for cell in book["Level"][2]][2:] == [325, 162.5, 10]
    revenue = book["Plants"]["G4"]
    assert (revenue.value, revenue.number_format) == (approx(660_000), "#,##0.00")


def test_those_sheets_are_in_the_planners_units_with_levels_at_the_end(tmp_path):
    model = hydrodsl.parse("""
        horizon { start = 2021-01-01; steps = 2 days }
        reservoir Lake {
          inflow = 1000 cfs; initial = 10 kaf
          forebay = curve kaf -> ft { 0: 500, 20: 520 }
        }
        objective { minimize max(Lake.outflow) }
    """)
    hydrodsl.simulate(model, {"Lake": 500 * 0.3048**3}).save(tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert "Power" not in book
    assert [cell.value for cell in book["Outflow"]["C"]][:2] == ["Lake (cfs)", approx(500)]
    assert book["Level"]["C2"].value == approx(510 + 0.5 * 1.98347)  # a cfs-day is 1.98347 af
