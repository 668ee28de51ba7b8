"""Marginal values against finite differences of whole solves."""

from dataclasses import replace

import pytest

from hydrodsl.clock import Clock
from hydrodsl.language import load, parse
from hydrodsl.methods.refine import solve_refine
from hydrodsl.methods.search.pipeline import search
from hydrodsl.model.analysis.priorities import priorities
from tests.methods.tiny import plant

CURVED = plant(
    "capacity = 70 MW; turbine_limit = 80 m3/s",
    forebay="curve hm3 -> m { 0: 80, 20: 110 }",
    tailwater="curve m3/s -> m { 0: 0, 200: 12 }",
)
RIVER = f"""horizon {{ start = 2024-01-01; steps = 4 days }}
price = [30, 70, 45, 20] EUR/MWh
reservoir A {{
  downstream = B; delay = 6 h; past_outflow = 40 m3/s; evaporation = 20 mm/d
  inflow = [50, 20, 60, 45] m3/s; initial = 10 hm3; final = initial; {CURVED}
}}
reservoir B {{ inflow = 5 m3/s; {plant(forebay="40 m")} }}
"""


def last_value(cascade, reservoir, step, hm3):
    lakes = list(cascade.reservoirs)
    inflow = lakes[reservoir].inflow.copy()
    inflow[step] += hm3 / cascade.horizon.volume[step]
    lakes[reservoir] = replace(lakes[reservoir], inflow=inflow)
    found = search(replace(cascade, reservoirs=tuple(lakes)), Clock())
    return priorities(cascade)[-1].sign * found.stages[-1].best


def check(cascade, places, hm3):
    marginal = solve_refine(cascade, Clock()).marginal_value
    for place in places:
        rise = last_value(cascade, *place, hm3) - last_value(cascade, *place, -hm3)
        assert marginal[place] == pytest.approx(rise / (2 * hm3), rel=0.02)


@pytest.mark.parametrize(
    "lines", ["maximize revenue", "maximize firm_power within 20 %; maximize revenue"]
)
def test_on_a_small_river(lines):
    check(parse(f"{RIVER}objective {{ {lines} }}"), [(0, 0), (0, 3), (1, 1)], 0.02)


def test_through_two_locks_on_the_lancang(root):
    check(load(root / "models" / "lancang.cascade"), [(0, 1), (3, 7)], 2.0)
