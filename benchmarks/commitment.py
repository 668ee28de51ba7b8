"""Unit commitment at an operator's size: `python -m benchmarks.commitment [MODEL]`.

Each plant of the model gets units in the place of its one efficiency. THE UNITS ARE INVENTED:
their number, hill charts, rough zones, start costs and least times are those of no real plant.
Without a model, the river is invented too.
"""

import json
import math
import random
import re
import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks import hourly
from benchmarks.measure import run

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


def write_model(folder: Path, source: Path | None) -> Path:
    """The units are sized for the heads of the best schedule without them."""
    plain, result = folder / "plain.cascade", folder / "plain.json"
    if source is None:
        plain.write_text(hourly.chain(15, 168, hourly.REVENUE), "utf-8")
        (folder / "hourly.csv").write_text(hourly.market(168), "utf-8")
    else:
        shutil.copy(source, plain)
        for table in source.parent.glob("*.csv"):
            shutil.copy(table, folder)
    print(f"without units: {run('hydrodsl', 'solve', plain, '--json', result)}")
    lakes = json.loads(result.read_text("utf-8"))["reservoirs"].values()
    heads = [sum(lake["head"]) / len(lake["head"]) for lake in lakes]
    model = folder / "units.cascade"
    model.write_text(with_units(plain.read_text("utf-8"), heads), "utf-8")
    return model


def main(source: Path | None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        model, result = write_model(Path(folder), source), Path(folder, "units.json")
        count = sum(map(int, re.findall(r"count = (\d+)", model.read_text("utf-8"))))
        cost = run("hydrodsl", "solve", model, "--json", result)
        found = json.loads(result.read_text("utf-8"))
        replay = run("hydrodsl", "simulate", model, result)  # which fails if a rule is broken
    score = found["objectives"][0]
    gap = "no bound" if score["gap"] is None else f"gap {100 * score['gap']:.2f} %"
    print(f"with {count} invented units: {cost}, {cost.processor:.1f} s of processor")
    print(f"{score['value']:,.0f} {score['unit']}, {gap}, {found['totals']['starts']:.0f} starts")
    print(f"its replay breaks no rule: {replay}")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else None)
