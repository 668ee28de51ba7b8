"""Here 1 hm3 gives 1 GWh, which sells for 30,000 EUR."""

import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import hydrodsl

PLANES = "constant,Tarn\n0,50000\n160000,10000\n"  # they meet at 4 hm3 and 200,000 EUR


@pytest.fixture
def river(tmp_path):
    def parse(table=PLANES, call='cuts("cuts.csv") EUR', lake="", aim="revenue + stored_value"):
        (tmp_path / "cuts.csv").write_text(table)
        text = f"""horizon {{ start = 2030-05-01; steps = 2 days }}
            {"price = 30 EUR/MWh" * ("revenue" in aim)}
            water_value = {call}
            reservoir Tarn {{ initial = 7 hm3; storage <= 9 hm3; {lake}
              plant {{ output = 3.6 MW/(m3/s); turbine_limit = 5 hm3/d }} }}
            objective {{ maximize {aim} }}"""
        return hydrodsl.parse(text, folder=tmp_path)

    return parse


def test_water_is_sold_down_to_where_the_planes_meet(river):
    result = hydrodsl.solve(river())
    assert (result.status, result.reservoirs["Tarn"]["storage"][-1]) == (
        "optimal",
        pytest.approx(4),
    )
    assert result.objectives[0].value == pytest.approx(3 * 30_000 + 200_000)


def test_the_compiled_program_has_them_as_rows(river):
    program = hydrodsl.compile(river())
    rows = LinearConstraint(program.matrix, program.row_lower, program.row_upper)
    found = milp(program.cost, constraints=rows, bounds=Bounds(program.lower, program.upper))
    assert not program.integer.any()
    assert program.result(found.x).objectives[0].value == pytest.approx(290_000)


def test_a_given_schedule_ends_on_the_least_plane(river, tmp_path):
    (tmp_path / "flows.csv").write_text("date,Tarn\n2030-05-01,0\n2030-05-02,0\n")
    result = hydrodsl.simulate(river(), tmp_path / "flows.csv")
    assert result.objectives[0].value == pytest.approx(160_000 + 7 * 10_000)


def test_they_may_be_an_energy(river):
    model = river(
        "constant,Tarn\n0,2000\n6000,500\n", 'cuts("cuts.csv") MWh', aim="energy + stored_value"
    )
    assert hydrodsl.solve(model).objectives[0].value == pytest.approx(3 + 8)


DATED = "time,class,constant,Tarn\n" + "".join(
    f"2030-05-0{day},{rank},0,{rank * slope}\n"
    for day, slope in ((2, 16_000), (6, 32_000))
    for rank in (1, 2)
)


def test_two_times_are_blended_within_the_chosen_class(river):
    result = hydrodsl.solve(river(DATED, 'cuts("cuts.csv", where "class" = 2) EUR'))
    assert result.objectives[0].value == pytest.approx(7 * 2 * 20_000)


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ({"table": DATED}, "several classes"),
        ({"table": "time,constant,Tarn\n2030-06-01,0,1\n"}, "the horizon ends at 2030-05-03"),
        ({"table": "constant\n1\n"}, "no column for a lake"),
        ({"table": "Tarn\n1\n"}, "constant"),
        ({"table": "constant,Tarn\n0,1\n5,\n"}, "cuts.csv"),
        ({"lake": "water_value = 0.01 EUR/m3"}, "both a `water_value` and cuts"),
        ({"call": 'cuts("cuts.csv")'}, "a unit is missing"),
        ({"call": 'cuts("cuts.csv") MW'}, "a currency or an energy"),
        ({"call": "0.01 EUR/m3"}, "must be `cuts"),
    ],
)
def test_cuts_that_do_not_fit_are_refused(river, change, says):
    with pytest.raises(hydrodsl.InputError, match=says):
        river(**change)
