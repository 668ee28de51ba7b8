"""The hull of a plant with efficiency by flow, friction or outages holds its surface."""

import numpy as np
import pytest
from scipy.optimize import nnls

from hydrodsl.lowering.core import lower
from hydrodsl.lowering.ties.turbine import TurbineTie
from tests.methods.tiny import model

BY_FLOW = "efficiency = curve m3/s -> % { 10: 60, 45: 93, 70: 70, 90: 85 }"
PLANTS = [
    f"{BY_FLOW}; turbine_limit = 100 m3/s",
    f"{BY_FLOW}; head_loss = 0.002 s2/m5; capacity = [14, 25] MW",
    "efficiency = 90 %; head_loss = 0.004 s2/m5; turbine_limit = [120, 60] m3/s",
    "efficiency = 90 %; head_loss = 0.004 s2/m5; capacity = 11 MW",
    f"{BY_FLOW}; turbine_limit = curve m -> m3/s {{ 25: 40, 38: 95, 50: 60 }}",
    "output = curve m3/s -> MW { 0: 0, 30: 5, 60: 25, 80: 22 }; capacity = [30, 20] MW",
]


@pytest.mark.parametrize("plant", PLANTS)
def test_every_point_that_the_turbines_can_run_at_is_in_the_hull_and_the_ranges(plant):
    body = f"""reservoir A {{
      inflow = 100 m3/s; initial = 9 hm3; forebay = curve hm3 -> m {{ 2: 126, 20: 152 }}
      tailwater = curve m3/s -> m {{ 0: 100, 300: 104 }}; plant {{ {plant} }}
    }}"""
    cascade = model("2 days", body, "maximize energy")._cascade
    core, rng, machine = lower(cascade), np.random.default_rng(0), cascade.reservoirs[0].plant
    (tie,), ranges = [tie for tie in core.ties if isinstance(tie, TurbineTie)], core.ranges()
    whole, tried = tie.box(ranges), 0
    for _ in range(12):
        drops, flows = (np.sort(rng.uniform(*ends, (2, 2)), axis=0) for ends in np.split(whole, 2))
        step_of, points = tie.hull_points(np.vstack([drops, flows]), 1e-3)
        for _ in range(12):
            drop, flow = rng.uniform(*drops), rng.uniform(*flows)
            head = drop - machine.friction * flow**2
            true = np.array([drop, flow, head, machine.power(flow, head), 1 + 0 * drop])
            less = np.linspace(0, flow, 200, axis=1)  # turbines open no further than to a limit
            over = machine.is_overloaded(less, drop[:, None] - machine.friction * less**2)
            for step in np.flatnonzero(~over.any(axis=1)):
                own = points[:, step_of == step]
                assert nnls(np.vstack([own, 1 + 0 * own[0]]), true[:, step])[1] < 1e-6
                for columns, value in zip(tie.coordinates, true[:, step], strict=False):
                    assert ranges[0][columns[step]] <= value <= ranges[1][columns[step]]
                tried += 1
    assert tried > 40
