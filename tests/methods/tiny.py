"""Pieces of models whose answers are hand arithmetic. 1 m3/s for an hour is 0.0036 hm3."""

import pytest

import hydrodsl

both_methods = pytest.mark.parametrize("method", ["refine", "milp"])


def plant(limits="turbine_limit = 100 m3/s", forebay="100 m", tailwater="0 m"):
    """At its default head of 100 m it makes 1 MW of each m3/s."""
    machine = f"plant {{ efficiency = 10 kW/(m3/s)/m; {limits} }}"
    return f"forebay = {forebay}; tailwater = {tailwater}; {machine}"


def model(steps, body, *objectives, start="2024-01-01"):
    horizon = f"horizon {{ start = {start}; steps = {steps} }}"
    return hydrodsl.parse(f"{horizon}\n{body}\nobjective {{ {'; '.join(objectives)} }}")


def solve(method, *arguments, **options):
    """Every answer must also stand when its flows are simulated."""
    river = model(*arguments, **options)
    result = hydrodsl.solve(river, method=method)
    again = hydrodsl.simulate(river, result)
    assert again.status == "feasible"
    assert values(again) == pytest.approx(values(result), rel=1e-9, abs=1e-9)
    return result


def values(result):
    return [objective.value for objective in result.objectives]


def near(expected):
    return pytest.approx(expected, rel=1e-5, abs=1e-3)
