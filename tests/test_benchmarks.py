"""The benchmarks compare like with like."""

import importlib
import json
import shutil
import subprocess

import pytest

import hydrodsl
from benchmarks import hourly
from benchmarks.basins import basin, market_year
from benchmarks.handover import figures
from hydrodsl.language import load, parse

# The paper's weights, which it applies to MW, for steps of 720 hours.
WEIGHTED = f"""objective {{
  minimize spilled_energy weight {1000 / 0.72}
  maximize firm_power weight 1
  maximize energy weight {0.001 / 0.72}
}}"""


@pytest.mark.parametrize("text", [basin(8, 12), market_year(48)], ids=["basin", "market"])
def test_invented_models_solve(text):
    assert hydrodsl.solve(hydrodsl.parse(text)).totals["energy"] > 0


def optimum(path):
    subprocess.run(["cbc", path, "-ratio", "0", "-solve", "-solution", f"{path}.sol"], check=True)
    with open(f"{path}.sol") as stream:
        status, *_, value = stream.readline().split()
    assert status == "Optimal"
    return float(value)


@pytest.mark.skipif(not shutil.which("cbc"), reason="needs CBC")
@pytest.mark.parametrize("peer", ["pyomo", "linopy"])
def test_a_peer_builds_the_model_that_we_compile(peer, tmp_path):
    pytest.importorskip(peer)
    text = basin(3, 4, seed=2).replace("4 months", "4 * 30 days")
    text = text[: text.index("objective")] + WEIGHTED
    ours, theirs = tmp_path / "ours.lp", tmp_path / "theirs.lp"
    hydrodsl.compile(hydrodsl.parse(text), grid=(4, 4), spacing="uniform").write(ours)
    model = importlib.import_module(f"benchmarks.peers.in_{peer}").build(figures(parse(text)), 4)
    if peer == "pyomo":
        model.write(str(theirs))
    else:
        model.to_file(theirs, progress=False)
    assert optimum(theirs) == pytest.approx(optimum(ours), rel=1e-6)


def test_ipopt_solves_the_model_that_we_solve(tmp_path):
    pytest.importorskip("casadi")
    from benchmarks.peers import in_ipopt

    model, handed, table, schedule = (
        tmp_path / name for name in ("m.cascade", "m.json", "hourly.csv", "out.csv")
    )
    table.write_text(hourly.market(24))
    model.write_text(hourly.chain(3, 24, hourly.REVENUE))
    handed.write_text(json.dumps(figures(load(model))))
    in_ipopt.main(handed, schedule, "revenue", table)
    theirs, ours = hydrodsl.simulate(model, schedule), hydrodsl.solve(model)
    assert theirs.totals["revenue"] == pytest.approx(ours.totals["revenue"], rel=1e-4)
    for name, lake in ours.reservoirs.items():
        assert theirs.reservoirs[name]["storage"][-1] == pytest.approx(
            lake["storage"][-1], rel=1e-5
        )
