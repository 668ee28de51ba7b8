"""Unit commitment at an operator's size.

Each plant of a model may get units in the place of its one efficiency. THE UNITS ARE INVENTED:
their number, hill charts, rough zones, start costs and least times are those of no real plant.
"""

import json
import math
import random
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

from benchmarks import hourly
from benchmarks.bench import Bench, Row
from benchmarks.gaps import proven_gaps
from benchmarks.measure import ROOT, Cost

_PLANT = re.compile(
    r"plant \{\s*efficiency = ([\d.]+) kW/\(m3/s\)/m\W+capacity = ([\d.]+) MW"
    r"\W+turbine_limit = ([\d.]+) m3/s\s*\}"
)
_LOADS = (0.35, 0.5, 0.65, 0.8, 0.9, 1.0)  # of the most flow


def with_units(text: str, heads: list[float], seed: int = 1) -> str:
    """`heads` are the plants' mean heads. Every third plant has units of two sizes."""
    rng, order = random.Random(seed), iter(enumerate(heads))

    def plant(found: re.Match[str]) -> str:
        (n, head), capacity = next(order), float(found[2])
        flow = min(float(found[3]), 1.1 * capacity / (8.8e-3 * head))
        sizes = {"Big": (4, 0.18), "Small": (4, 0.07)} if n % 3 == 0 else {"G": (6, 1 / 6)}
        blocks = (
            _block(name, count, share * capacity, share * flow, head, rng)
            for name, (count, share) in sizes.items()
        )
        return "plant {\n" + "".join(blocks) + "  }"

    return _PLANT.sub(plant, text).replace("maximize revenue", "maximize revenue - start_cost")


def _block(
    name: str, count: int, power: float, flow: float, head: float, rng: random.Random
) -> str:
    best, peak, lines = rng.uniform(91, 94), rng.uniform(0.76, 0.86), []
    for share in (0.8, 1.0, 1.2):
        top = best - 40 * (share - 1) ** 2
        points = (
            f"{x * flow:.1f}: {top - 55 * (x - peak * math.sqrt(share)) ** 2:.2f}" for x in _LOADS
        )
        lines.append(f"        {share * head:.1f}: {{ {', '.join(points)} }},\n")
    rated = min(power, 8.8e-3 * flow * head)
    zone = f"avoid = {0.45 * rated:.1f} MW..{0.6 * rated:.1f} MW" if rng.random() < 0.5 else ""
    return f"""    unit {name} {{
      count = {count}
      efficiency = curve m, m3/s -> % {{
{"".join(lines)}      }}
      power_range = {0.3 * rated:.1f} MW..{power:.1f} MW
      {zone}
      head_loss = {0.01 * head / flow**2:.3g} s2/m5
      start_cost = {3 * rated:.0f} USD
      min_up = {rng.randrange(2, 5)} h
      min_down = {rng.randrange(1, 4)} h
      initially = {count // 2}
    }}
"""


def with_sized_units(bench: Bench, name: str, text: str) -> Path:
    """The units are sized for the heads of the best schedule without them."""
    bench.result("solve", bench.invented("plain", text))
    lakes = json.loads((bench.folder / "result.json").read_text("utf-8"))["reservoirs"].values()
    heads = [sum(lake["head"]) / len(lake["head"]) for lake in lakes]
    return bench.invented(name, with_units(text, heads))


def _chain(bench: Bench, plants: int, hours: int) -> Path:
    (bench.folder / "hourly.csv").write_text(hourly.market(hours), "utf-8")
    text = hourly.chain(plants, hours, hourly.REVENUE)
    return with_sized_units(bench, f"chain_{plants}x{hours}", text)


def columbia(bench: Bench, weeks: int) -> Path:
    """Its one week of data is repeated. Without the Columbia, a river of its size stands in."""
    if bench.columbia is None:
        return _chain(bench, 15, 168 * weeks)
    for table in bench.columbia.glob("*.csv"):
        header, *rows = table.read_text("utf-8").splitlines()
        if re.match(r"\d{4}-", rows[0]):
            first, cells = rows[0].split(",")[0], [row.partition(",")[2] for row in rows[:168]]
            times = (datetime.fromisoformat(first) + timedelta(hours=t) for t in range(168 * weeks))
            rows = [f"{time},{row}" for row, time in zip(cells * weeks, times, strict=True)]
        (bench.folder / table.name).write_text("\n".join([header, *rows]), "utf-8")
    text = (bench.columbia / "columbia.cascade").read_text("utf-8")
    text = re.sub(r"steps = \d+ hours", f"steps = {168 * weeks} hours", text)
    return with_sized_units(bench, f"columbia_{weeks}_weeks", text)


def _solved(bench: Bench, model: Path, root: Path = ROOT) -> tuple[Cost, str, str]:
    cost, objectives = bench.result("solve", model, root=root)
    return cost, f"{objectives[0]['value']:,.0f}", proven_gaps(objectives)


def _models(bench: Bench) -> Iterator[Path]:
    yield ROOT / "models" / "day_ahead.cascade"
    if bench.cases is not None:
        yield bench.cases / "published" / "shop-two-plants" / "model.cascade"
        yield from sorted(bench.cases.glob("commitment/*/model.cascade"))
    yield from (columbia(bench, weeks) for weeks in (1, 4))


def units(bench: Bench) -> Iterator[Row]:
    yield "Model", "`solve`", "Value", "Gap, %", *["Earlier release", "Value"] * bool(bench.before)
    for model in _models(bench):
        compared = bench.before is not None and not model.stem.endswith(("4_weeks", "x672"))
        before = _solved(bench, model, bench.before)[:2] if bench.before and compared else ()
        name = model.parent.name if model.stem == "model" else model.stem
        yield f"`{name}`", *_solved(bench, model), *before


def ladder(bench: Bench) -> Iterator[Row]:
    """Value and time should grow smoothly with the horizon, whichever engines it takes."""
    yield "Hours of 4 plants with 28 units", "`solve`", "Value", "Gap, %"
    for hours in (24, 48, 72, 120, 166, 167, 240, 336):
        yield hours, *_solved(bench, _chain(bench, 4, hours))
