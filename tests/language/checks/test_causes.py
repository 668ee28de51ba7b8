"""One cause gives one message."""

import pytest

from hydrodsl.diagnostics import InputError
from hydrodsl.language import parse


def told(lets, **lines):
    """What five plants draw, of which each has these lines with its number for `N`."""
    own = {"efficiency": "90 %", "inflow": "5 m3/s", "rule": ""} | lines
    lake = (
        "reservoir RN {{ forebay = 100 m; tailwater = 0 m; inflow = {inflow}\n"
        "plant {{ efficiency = {efficiency}; capacity = 10 MW }}\n{rule} }}"
    ).format(**own)
    parts = [lets, "horizon { start = 2025-01-01; steps = 2 days }"]
    parts += [lake.replace("N", str(n)) for n in range(1, 6)]
    try:
        return parse("\n".join([*parts, "objective { maximize energy }"])).warnings
    except InputError as error:
        return error.diagnostics


@pytest.mark.parametrize(
    ("lets", "lines", "code"),
    [
        ("let eta = 9.9 kW/(m3/s)/m", {"efficiency": "eta"}, "W202"),
        ("let eta = 120 %", {"efficiency": "eta"}, "E204"),
        ("let eta = 0.9 %\nlet own = eta", {"efficiency": "0.9N * own"}, "W202"),
        ("let q = 900000 m3/s", {"inflow": "N * q"}, "W202"),
        ("let q = 5", {"inflow": "q"}, "E111"),
        ("let day = 2024-01-01", {"rule": "outflow >= 1 m3/s in day"}, "W102"),
    ],
)
def test_a_let_that_five_plants_use(lets, lines, code):
    (found,) = told(lets, **lines)
    assert found.code == code and len(found.related) == 4


def test_five_slips_are_five_causes():
    assert len(told("", efficiency="9.9 kW/(m3/s)/m")) == 5
    lets = "\n".join(f"let eta{n} = 9.9 kW/(m3/s)/m" for n in range(1, 6))
    assert len(told(lets, efficiency="etaN")) == 5
