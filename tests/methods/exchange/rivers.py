"""Small rivers, and the way through a solver's files."""

import subprocess

import numpy as np

from hydrodsl.clock import Clock
from hydrodsl.language import parse
from hydrodsl.lowering.piecewise.grid import GridOptions
from hydrodsl.methods.exchange.export import compile_model
from hydrodsl.methods.exchange.importing import import_solution
from tests.milp.programs import need

THREE = "minimize spill within 1 %\n maximize firm_power within 2 %\n maximize energy"


def river_text(seed=0, objective="maximize energy", steps=3, names=("Upper", "Lower"), more=""):
    """A deep lake above a plant that stores nothing."""
    rng = np.random.default_rng(seed)
    inflow = ", ".join(f"{flow:.1f}" for flow in rng.uniform(20, 130, steps))
    return f"""
    horizon {{ start = 2021-01-01; steps = {steps} * 10 days }}
    reservoir "{names[0]}" {{
      downstream = "{names[1]}"
      inflow = [{inflow}] m3/s
      initial = {rng.uniform(40, 70):.1f} hm3
      final = initial
      forebay = curve hm3 -> m {{ 10: 120, 40: 141, 70: 153, 100: 160 }}
      tailwater = curve m3/s -> m {{ 0: 100, 50: 102, 200: 105 }}
      plant {{ efficiency = 90 %; turbine_limit = 110 m3/s; capacity = 48 MW }}
      {more}
    }}
    reservoir "{names[1]}" {{
      inflow = {rng.uniform(2, 20):.1f} m3/s
      forebay = 100 m
      tailwater = curve m3/s -> m {{ 0: 80, 200: 84 }}
      plant {{ efficiency = 85 %; turbine_limit = 100 m3/s }}
    }}
    objective {{
      {objective}
    }}
    """


def river(*arguments, **options):
    return parse(river_text(*arguments, **options))


def compiled(cascade, points=(4, 4), spacing="fitted", encoding=None, **options):
    return compile_model(cascade, Clock(), GridOptions(points, spacing, encoding), **options)


def run_command(written):
    """As a user would, but with no gap, so that solvers can be compared."""
    command = written.command.replace("0.001", "0")
    return subprocess.run(command, shell=True, capture_output=True, text=True, timeout=50).stdout


def round_trip(cascade, path, solver, start=None, **options):
    need(solver)
    written = compiled(cascade, solver=solver, **options).write(path, start)
    run_command(written)
    file = path if "--compiled" in written.import_arguments else None
    return import_solution(cascade, written.solution, Clock(), compiled=file)


def refusal(error):
    (diagnostic,) = error.value.diagnostics
    return f"{diagnostic.code} {diagnostic.message} {' '.join(diagnostic.notes)}"
