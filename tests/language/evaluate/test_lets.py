import datetime
import pickle

import numpy as np
import pytest
from pytest import approx

from hydrodsl.language import Template, load
from hydrodsl.tables import Tables

LETS = "let wet = 1.5\nlet base = [10, 20, 30] kcfs"
KCFS = 28.316846592


def inflow(cascade):
    return cascade.reservoirs[0].inflow


def test_lets_in_any_order(build):
    lets = "let a = b * c; let b = [1, 2, c] m3/s; let c = 2"
    assert list(inflow(build(top=lets, inflow="a + 1 m3/s"))) == [3, 5, 5]


def test_a_let_may_be_a_curve_and_be_scaled_and_shifted(build):
    lets = "let shape = curve hm3 -> m { 900: 490, 100: 470 }"
    forebay = build(top=lets, forebay="2 * shape + 50 cm").reservoirs[0].forebay
    assert (list(forebay.x), list(forebay.y)) == ([100, 900], [940.5, 980.5])


def test_a_let_may_bear_the_name_of_a_key(build):
    lets = "let inflow = 4 m3/s; let price = 7 EUR/MWh; price = 2 * price; let start = 2020-05-01"
    cascade = build(top=lets, inflow="inflow", start="start")
    assert (inflow(cascade)[0], cascade.price[0], cascade.horizon.hours[1]) == (4, 14, 720)


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"wet": "0.5"}, np.array([5, 10, 15]) * KCFS),
        ({"wet": "50 %"}, np.array([5, 10, 15]) * KCFS),
        ({"wet": np.int64(2)}, np.array([20, 40, 60]) * KCFS),
        ({"base": "2 m3/s"}, [3, 3, 3]),
        ({"base": "[2, 4, 6] m3/s", "wet": "1 / 2"}, [1, 2, 3]),
        ({"base": 2}, [3 * KCFS] * 3),
        ({"base": np.array([2, 4, 6])}, np.array([3, 6, 9]) * KCFS),
        ({"wet": [1, 0, 1]}, np.array([10, 0, 30]) * KCFS),
    ],
)
def test_overrides(build, overrides, expected):
    assert inflow(build(top=LETS, inflow="wet * base", overrides=overrides)) == approx(expected)


@pytest.mark.parametrize(
    "start",
    [
        "2023-02-01",
        datetime.date(2023, 2, 1),
        datetime.datetime(2023, 2, 1),
        np.datetime64("2023-02"),
    ],
)
def test_a_date_is_overridden(build, start):
    cascade = build(top="let day = 2024-02-01", start="day", overrides={"day": start})
    assert cascade.horizon.hours[0] == 28 * 24


@pytest.mark.parametrize(
    ("overrides", "code"),
    [
        ({"wett": "1"}, "E108"),
        ({"wet": ""}, "E108"),
        ({"wet": "0,7"}, "E004"),
        ({"wet": "wet * 2"}, "E107"),
        ({"wet": "nan"}, "E102"),
        ({"wet": float("inf")}, "E108"),
        ({"wet": None}, "E108"),
        ({"wet": True}, "E108"),
        ({"wet": {"a": 1}}, "E108"),
        ({"wet": "3 MW"}, "E112"),
        ({"base": "5"}, "E111"),
        ({"base": [1, 2]}, "E122"),
        ({"base": [1, np.nan, 2]}, "E108"),
        ({"base": np.ones((3, 3))}, "E108"),
    ],
)
def test_faulty_overrides(codes, overrides, code):
    assert codes(top=LETS, inflow="wet * base", overrides=overrides) == [code]


def test_a_fault_downstream_of_an_override_names_it(faults):
    (fault,) = faults(top=LETS, inflow="wet * base", overrides={"wet": "3 MW"})
    assert fault.notes == ("`wet` is set to `3 MW` for this run",)


def test_a_pandas_series_is_matched_by_its_dates(build, codes):
    pandas = pytest.importorskip("pandas")
    model = {"top": "let q = 1 m3/s", "inflow": "q"}
    days = pandas.date_range("2023-12-25", "2024-04-10")
    daily = pandas.Series(days.day, index=days)
    monthly = pandas.Series([9, 1, 2, 3], index=pandas.period_range("2023-12", periods=4, freq="M"))
    assert inflow(build(**model, overrides={"q": daily})) == approx([16, 15, 16])
    assert inflow(build(**model, overrides={"q": monthly})) == approx([1, 2, 3])
    by_last_day = monthly.to_timestamp(how="end").rename(pandas.Timestamp.normalize)
    assert inflow(build(**model, overrides={"q": by_last_day})) == approx([1, 2, 3])
    assert list(inflow(build(**model, overrides={"q": pandas.Series([4, 5, 6])}))) == [4, 5, 6]
    for faulty in (daily[:-20], daily.drop(days[40]), daily.tz_localize("UTC")):
        assert codes(**model, overrides={"q": faulty}) == ["E108"]


def test_a_file_name_is_overridden_without_quotes(build, tmp_path):
    (tmp_path / "dry year.csv").write_text("q\n1\n2\n3\n")
    model = {"top": 'let file = "wet.csv"', "inflow": 'table(file, "q") m3/s'}
    assert list(inflow(build(**model, overrides={"file": "dry year.csv"}))) == [1, 2, 3]


def test_a_template_serves_many_cases_without_its_files(text, tmp_path):
    model, table = tmp_path / "model.cascade", tmp_path / "q.csv"
    model.write_text(text(top="let wet = 1", inflow='wet * table("q.csv", "q") m3/s'))
    table.write_text("q\n1\n2\n3\n")
    template, tables = Template.read(model), Tables()
    assert template.cascade(None, tables).inputs == (str(model), str(table))
    assert load(model).text == model.read_text()
    template, tables = pickle.loads(pickle.dumps((template, tables)))
    model.unlink()
    table.unlink()
    assert list(inflow(template.cascade({"wet": 2}, tables))) == [2, 4, 6]
    assert list(inflow(template.cascade({}, tables))) == [1, 2, 3]


def test_a_percentage_is_not_set_without_its_sign(build, faults):
    parts = {"top": "let share = 80 %", "inflow": "share * 10 m3/s"}
    assert build(overrides={"share": "0.7"}, **parts).reservoirs[0].inflow == approx([7] * 3)
    (fault,) = faults(overrides={"share": "70"}, **parts)
    assert fault.help == 'write `--set "share=70 %"`'
