"""The models that come with the project."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from hydrodsl.clock import Clock
from hydrodsl.language import load
from hydrodsl.methods.refine import solve_refine
from hydrodsl.model.simulation.breaches import breaches

ROOT = Path(__file__).resolve().parents[2]
OURS = [
    *sorted(ROOT.glob("examples/*.cascade")),
    *sorted(ROOT.glob("models/*.cascade")),
    ROOT / "hydrodsl" / "language" / "starter.cascade",
]


@pytest.mark.parametrize("path", OURS, ids=lambda path: path.stem)
def test_solves_without_a_warning(path):
    cascade = load(path)
    outcome = solve_refine(cascade, Clock())
    assert (cascade.warnings, outcome.diagnostics) == ((), ())
    assert outcome.status in ("optimal", "feasible")
    assert not breaches(cascade, outcome.schedule)


def river(cascade):
    """All the figures of the reservoirs and their rules."""
    figures = [cascade.horizon.hours]
    for lake in cascade.reservoirs:
        plant = lake.plant
        figures += [
            lake.inflow,
            [lake.initial, plant.efficiency, plant.capacity, plant.spill_weight],
        ]
        for curve in (lake.forebay, lake.tailwater, plant.turbine_limit):
            figures += [curve.x, curve.y]
    return np.concatenate([*figures, *(rule.limit * rule.steps for rule in cascade.rules)]).tolist()


def test_both_lancang_models_have_one_river():
    plain, goals = (load(ROOT / "models" / f"{n}.cascade") for n in ("lancang", "lancang_goals"))
    assert river(plain) == river(goals)


def test_lancang_has_the_reference_figures(shared):
    ours, reference = (load(folder / "models" / "lancang.cascade") for folder in (ROOT, shared))
    assert river(ours) == river(reference)
    aims = [[(o.sense, o.name, o.within_fraction) for o in c.objectives] for c in (ours, reference)]
    assert aims[0] == aims[1]


def test_the_reference_models_pass_in_silence(shared):
    paths = [p for p in (shared / "models").glob("*.cascade") if "policy" not in p.name]
    assert paths
    assert [path.name for path in paths if load(path).warnings] == []


def test_checking_imports_no_solver():
    script = (
        "import sys; from hydrodsl.language import load; load(sys.argv[1]);"
        "sys.exit(bool({'scipy', 'highspy'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", script, ROOT / "examples/06_tables.cascade"], check=True)
