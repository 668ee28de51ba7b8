"""Invented basins of any size. The same seed gives the same text."""

import math
import random
import re

OBJECTIVE = """objective {
  minimize spilled_energy within 0.05 %
  maximize firm_power within 0.05 %
  maximize energy
}
"""


def basin(plants: int, months: int, seed: int = 1) -> str:
    """A tree of lakes and run-of-river plants with a yearly flood that is too large for them."""
    rng = random.Random(seed)
    # Each plant feeds one a little further down, which makes long rivers with tributaries.
    below = [None] + [rng.randrange(max(0, i - 8), i) for i in range(1, plants)]
    local = [rng.uniform(40, 300) for _ in range(plants)]
    mean = local[:]
    for i in range(plants - 1, 0, -1):
        mean[below[i] or 0] += mean[i]
    wetness = [rng.uniform(0.8, 1.3) for _ in range(months // 12 + 1)]
    season = [wetness[t // 12] * (1 + 0.7 * math.sin(t * math.pi / 6 - 2)) for t in range(months)]
    blocks = [f"horizon {{ start = 2001-01-01; steps = {months} months }}\n"]
    for i in range(plants):
        inflow = [local[i] * share * rng.uniform(0.85, 1.15) for share in season]
        blocks.append(_reservoir(rng, i, below[i], inflow, mean[i]))
    return "\n".join([*blocks, OBJECTIVE])


def _reservoir(
    rng: random.Random, i: int, below: int | None, inflow: list[float], mean: float
) -> str:
    head, turbines = rng.uniform(30, 160), rng.uniform(1.0, 1.5) * mean
    tailwater = {4 * mean * k / 8: 100 + 0.08 * head * (k / 8) ** 0.7 for k in range(9)}
    lines = [
        *([] if below is None else [f"downstream = P{below}"]),
        f"inflow = {_series(inflow)} m3/s",
        f"outflow >= {0.15 * mean:.1f} m3/s",
        f"outflow <= {4 * mean:.1f} m3/s",
        f"tailwater = curve m3/s -> m {_points(tailwater)}",
        *(_lake(rng, head, mean) if i == 0 or rng.random() < 0.5 else []),
    ]
    if "forebay" not in lines[-1]:
        lines.append(f"forebay = {100 + head:.2f} m")
    capacity = 8.8e-3 * turbines * 0.9 * head
    lines.append(
        f"plant {{ efficiency = 8.8 kW/(m3/s)/m; capacity = {capacity:.1f} MW; "
        f"turbine_limit = {turbines:.1f} m3/s }}"
    )
    return f"reservoir P{i} {{\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def _lake(rng: random.Random, head: float, mean: float) -> list[str]:
    top = rng.uniform(1, 8) * min(mean, 2000)
    shares = [0.3 + 0.07 * k for k in range(11)]
    forebay = {top * share: 100 + head * share**0.2 for share in shares}
    return [
        f"initial = {0.75 * top:.2f} hm3",
        "final = initial",
        f"forebay = curve hm3 -> m {_points(forebay)}",
    ]


def market_year(hours: int, seed: int = 1) -> str:
    """One lake that sells at hourly prices."""
    rng = random.Random(seed)
    day, year = math.tau / 24, math.tau / 8760
    prices = [50 + 20 * math.sin(t * day - 2) + rng.gauss(0, 6) for t in range(hours)]
    inflow = [40 + 25 * math.sin(t * year + 1) for t in range(hours)]
    return f"""horizon {{ start = 2001-01-01; steps = {hours} hours }}
price = {_series(prices)} EUR/MWh
reservoir Lake {{
  inflow = {_series(inflow)} m3/s
  initial = 60 hm3
  final = initial
  outflow <= 200 m3/s
  forebay = curve hm3 -> m {{ 20: 180, 40: 187, 60: 192, 80: 196, 100: 199 }}
  tailwater = curve m3/s -> m {{ 0: 100, 50: 101, 200: 102.5 }}
  plant {{ efficiency = 90 %; capacity = 72 MW; turbine_limit = 90 m3/s }}
}}
objective {{ maximize revenue }}
"""


def with_two_units(text: str) -> str:
    """For the text of `market_year`."""
    unit = "count = 2; efficiency = 90 %; power_range = 12 MW..36 MW; start_cost = 300 EUR"
    text = re.sub(r"plant \{.*\}", f"plant {{ unit G {{ {unit}; min_up = 3 h }} }}", text)
    return text.replace("maximize revenue", "maximize revenue - start_cost")


def with_daily_rules(text: str) -> str:
    """For the text of `market_year`."""
    rules = "total(outflow) >= 0.5 hm3 each day; max(outflow) - min(outflow) <= 60 m3/s each day"
    return text.replace("final = initial", f"final = initial; {rules}")


def _series(values: list[float]) -> str:
    return "[" + ", ".join(f"{value:.1f}" for value in values) + "]"


def _points(curve: dict[float, float]) -> str:
    return "{ " + ", ".join(f"{x:.2f}: {y:.3f}" for x, y in curve.items()) + " }"
