"""Whatever we write, we read."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import hydrodsl
from hydrodsl.model.orders import START, column_of, orderable
from hydrodsl.model.scenarios.ensemble import layout_of

EXAMPLES = sorted((Path(__file__).parents[3] / "examples").glob("*.cascade"))
ODD_NAMES = """horizon { start = 2025-10-26; steps = 4 hours; timezone = "Europe/Oslo" }
let more = 0 %
scenarios { more = [-10, 10] % }
reservoir "=Tarn (upper)" {
  inflow = (1 + more) * 10 m3/s; initial = free; storage <= 1 hm3
  plant { unit M3 { output = 1 MW/(m3/s); flow_range = 100 cfs..900 cfs } }
}
objective { maximize energy }"""


def any_orders(model):
    """Seeded, and complete, so that nothing is left to a search. They may break any rule."""
    rng, orders = np.random.default_rng(1), {}
    for quantity, _, member in orderable(layout_of(model._cascade)):
        is_own = quantity.key != "turbine_flow" and (quantity.key != "outflow" or member.stores)
        if quantity is START or (quantity.decided and is_own):
            values = rng.uniform(1, 9, None if quantity is START else len(model.steps))
            orders[column_of(member, quantity)] = 1 if quantity.integer else values
    return orders


def series(result):
    for own in result.scenarios.values() or [result]:
        schedule = own._outcome.schedule
        yield from (schedule.storage, schedule.power, schedule.outflow, *schedule.others.values())


@pytest.mark.parametrize("path", [*EXAMPLES, None], ids=lambda path: path.stem if path else "odd")
def test_each_file_gives_back_its_schedule(path, tmp_path):
    model = hydrodsl.load(path) if path else hydrodsl.parse(ODD_NAMES)
    first = hydrodsl.simulate(model, any_orders(model))
    for kind in ("json", "csv", "xlsx"):
        first.save(file := tmp_path / f"plan.{kind}")
        again = hydrodsl.simulate(model, file)
        assert [d.code for d in again.diagnostics] == [d.code for d in first.diagnostics], kind
        for one, other in zip(series(again), series(first), strict=True):
            assert one == approx(other), kind
