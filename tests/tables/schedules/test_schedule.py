import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from hydrodsl.diagnostics import Span
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.components.production import Plant
from hydrodsl.model.components.pump import Pump
from hydrodsl.model.components.reservoir import Reservoir
from hydrodsl.model.horizon import Horizon
from tests.tables.asking import read_flows, refusal, steps, workbook

NAN = np.nan
HERE = Span("model.cascade")
UPPER = Reservoir("Upper", HERE, np.zeros(2), downstream=1, initial=5.0, plant=Plant(0.009))
RIVER = Cascade(
    Horizon(steps("2024-01", 2, "M")),
    (UPPER, Reservoir("=Weir", HERE, np.zeros(2))),
    objectives=(),
    structures=(Pump("Lift", HERE, 1, 0, 1.0, 9.0),),
)
RESULT = {
    "format": 1,
    "steps": [
        {"start": "2024-01-01T00:00", "hours": 744},
        {"start": "2024-02-01T00:00", "hours": 696},
    ],
    "reservoirs": {
        "=Weir": {"outflow": [9, 18]},
        "Upper": {"outflow": [10, 20], "turbine_flow": [10, 15]},
    },
    "pumps": {"Lift": {"flow": [1, 2]}},
}
WIDE = [["Upper", "Upper.turbine_flow", "Lift"], [10, None, 1], [20, 15, 2]]
SCHEDULES = {
    "columns": "month,upper,Upper.turbine_flow,Lift,note\n2024-01,10,,1,x\n2024-02,20,15,2,y\n",
    "units": "Plan\nUpper (m³/s);Upper.turbine_flow [m3/s];Lift.flow\n10,0;;1\n20,0;15;2\n",
    "rows": "name,step,start,hours,outflow_m3s,turbine_flow_m3s,spill_m3s,pump_flow_m3s\n"
    "Upper,1,2024-01-01T00:00,744,10,,0,\nUpper,2,2024-02-01T00:00,696,20,15,5,\n"
    "'=Weir,1,2024-01-01T00:00,744,,,,\n'=Weir,2,2024-02-01T00:00,696,,,,\n"
    "Lift,1,2024-01-01T00:00,744,,,,1\nLift,2,2024-02-01T00:00,696,,,,2\n",
    "workbook": workbook(Notes=[["Upper", "Lake"], ["a", "b"]], Plan=WIDE),
    "result": json.dumps(RESULT),
    "result from PowerShell": json.dumps(RESULT).encode("utf-16"),
}


@pytest.mark.parametrize("name", SCHEDULES)
def test_every_form_gives_the_same_flows(file, name):
    flows = read_flows(file(SCHEDULES[name]).path, RIVER)
    assert_array_equal(flows.outflow, [[10, 20], [NAN, NAN]])
    assert_array_equal(flows.turbine_flow, [[NAN, 15], [NAN, NAN]])
    assert_array_equal(flows["pump_flow"], [[1, 2]])


def test_turbine_flow_and_spill_make_the_outflow(file):
    text = "plant,month,turbine_m3s,spill_m3s\nUpper,2024-01,10,0\nUpper,2024-02,15,5\n"
    flows = read_flows(file(text).path, replace(RIVER, structures=()))
    assert_array_equal(flows.outflow[0], [10, 20])
    assert flows["pump_flow"].shape == (0, 2)


def test_months_name_steps_of_thirty_days(file):
    river = replace(RIVER, horizon=Horizon(steps("2024-01-01", 2, "D", 30)))
    assert_array_equal(read_flows(file(SCHEDULES["columns"]).path, river).outflow[0], [10, 20])
    longer = file(SCHEDULES["columns"] + "2024-03,30,,3,z\n").path  # one day of January is left
    assert read_flows(longer, river).outflow[0] == pytest.approx([10, (10 + 29 * 20) / 30])


def changed(**entries):
    return json.dumps(RESULT | entries)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Upper\n1\n2\n", "no flow for `Lift`"),
        ("a,b\n1,2\n", "no flow for `Upper`, `=Weir` and `Lift`"),
        ("Uper,Lift\n1,1\n2,2\n", "did you mean `Upper`?"),
        ("Upper,Lift,Weir\n1,1,1\n2,2,2\n", "did you mean `=Weir`?"),
        ("Upper,Lift,Upper.turbine_flw\n1,1,1\n2,2,2\n", "did you mean `Upper.turbine_flow`?"),
        ("Upper,Lift\n1,1\n,2\n", "`Upper` is empty in row 3"),
        ("Upper,Lift\n1,1\n", "1 row without dates"),
        ("name,outflow\nUpper,1\nOther,2\n", "`Other` in row 3 of `t.csv` is not in the model"),
        (changed(format=2), "result format 2"),
        ('{"a": 1}', "not a result file"),
        (changed()[:-20], "cut short"),
        (changed(reservoirs={}), "holds no schedule"),
        (changed(pumps={}), "another model: it lacks the pump `Lift`"),
        (changed(steps=RESULT["steps"][:1]), "has 1 steps, but the model has 2"),
        (changed(steps=RESULT["steps"][::-1]), "696 hours from 2024-02-01"),
        (changed(pumps={"Lift": {"flow": [1, None]}}), "not a list of 2 numbers"),
        (changed(pumps={"Lift": {"flow": [1, NAN]}}), "not a list of 2 numbers"),
    ],
)
def test_a_schedule_that_does_not_fit_is_refused(file, content, words):
    fault = refusal(read_flows, file(content).path, RIVER)
    assert words in f"{fault.message} {fault.help}"


def test_one_column_with_its_unit(file):
    lake = replace(RIVER, structures=())
    assert read_flows(file("Upper (m3/s)\n10\n20\n").path, lake).outflow[0].tolist() == [10, 20]
    for text in ("Upper (cfs)\n10\n20\n", "Upper\ncfs\n10\n20\n"):
        assert refusal(read_flows, file(text).path, lake).code == "E320"


def test_doubts_are_passed_on(file):
    warnings = []
    read_flows(file("month,Upper,Lift\n7,10,1\n8,20,2\n").path, RIVER, warnings)
    assert [warning.code for warning in warnings] == ["W303"]
