"""`solve --start`, from results and tables of the same horizon or an earlier one."""

import json
from pathlib import Path

import numpy as np
import pytest

import hydrodsl
from benchmarks import hourly
from hydrodsl.api.start import GivenStart
from hydrodsl.language import load, parse

MODEL = """horizon {{ start = 2021-01-01T{hour:02}:00; steps = {steps} }}
reservoir Lake {{
  inflow = 20 m3/s; initial = 5 hm3; final = initial; storage <= 10 hm3
  plant {{ output = 1 MW/(m3/s); turbine_limit = 50 m3/s }}
}}
objective {{ maximize energy }}"""


def text(hour=0, steps="4 hours"):
    return MODEL.format(hour=hour, steps=steps)


@pytest.fixture
def earlier(pond):
    Path("lake.cascade").write_text(text())
    return hydrodsl.simulate("lake.cascade", {"Lake": [10, 30, 16, 24]})


@pytest.mark.parametrize("form", ["json", "csv", "xlsx", "result"])
@pytest.mark.parametrize(
    "hour, steps, outflow, covered",
    [
        (0, "4 hours", [10, 30, 16, 24], 4),
        (1, "4 hours", [30, 16, 24, 24], 3),
        (0, "3 * 2 hours", [20, 20, 20], 2),
        (1, "2 hours", [30, 16], 2),
    ],
)
def test_a_start_is_moved_onto_the_steps(earlier, form, hour, steps, outflow, covered):
    if form != "result":
        earlier.save(f"earlier.{form}")
    start = GivenStart.of(
        parse(text(hour, steps)), earlier if form == "result" else f"earlier.{form}"
    )
    assert (start.schedule.outflow[0], start.steps) == (pytest.approx(outflow), covered)


def test_a_result_may_replace_its_own_start(earlier, cli):
    earlier.save("plan.json")
    Path("lake.cascade").write_text(text(hour=1))
    shown = cli("solve lake.cascade --start plan.json --json plan.json")
    assert "3 of the 4 steps" in shown.output
    written = json.loads(Path("plan.json").read_text())
    assert written["steps"][0]["start"] == "2021-01-01T01:00"
    assert written["objectives"][0]["value"] == pytest.approx(4 * 20 / 1000)


def test_a_start_that_keeps_the_rules_is_there_even_with_no_time(earlier):
    result = hydrodsl.solve("lake.cascade", start=earlier, time_limit=0)
    assert result.totals["energy"] == pytest.approx(4 * 20 / 1000)


@pytest.mark.parametrize(
    "change, words",
    [
        (("2021-01-01", "2020-01-01"), "but the model from 2021-01-01 00:00"),
        (('"Lake"', '"Tarn"'), "another model"),
        (('"hours": 1', '"hours": "x"'), "step 1"),
        (('"steps"', '"stairs"'), "has 0 steps"),
    ],
)
def test_a_result_that_does_not_fit_is_refused(earlier, cli, change, words):
    earlier.save("plan.json")
    Path("plan.json").write_text(Path("plan.json").read_text().replace(*change))
    shown = cli("solve lake.cascade --start plan.json", status=1).output
    assert "E320" in shown and words in shown


def test_other_methods_refuse_a_start(earlier, cli):
    earlier.save("plan.json")
    assert "refine" in cli("solve lake.cascade --start plan.json --method sqp", status=2).output


def test_an_hour_later_a_large_model_gets_what_it_would_without_a_start(tmp_path):
    (tmp_path / "hourly.csv").write_text(hourly.market(300))
    path = tmp_path / "chain.cascade"
    path.write_text(first := hourly.chain(3, 270, hourly.REVENUE))
    earlier = hydrodsl.solve(path)
    path.write_text(hourly.an_hour_later(first, earlier.to_dict()))
    drift = GivenStart.of(load(path), earlier).schedule.storage[:, -1] - [
        lake["storage"][0] for lake in earlier.reservoirs.values()
    ]
    assert np.abs(drift).max() > 0.1  # so the start must be repaired
    warm, cold = hydrodsl.solve(path, start=earlier), hydrodsl.solve(path)
    assert warm.totals["revenue"] >= cold.totals["revenue"] * (1 - 1e-7)
    assert hydrodsl.simulate(path, warm).status == "feasible"
