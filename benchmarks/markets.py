"""A river in its market: `python -m benchmarks.markets [--only system|bids] [--river MODEL]`.

`system` serves a load beside linopy. `bids` finds a day's bids for a river with units, and tries
them on other prices. The system and the price scenarios are invented.
"""

import argparse
import json
import math
import random
import re
import shutil
import tempfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from benchmarks.bench import Bench, Row, print_table
from benchmarks.measure import ROOT, race, run

POINTS = [0, 20, 25, 30, 35, 40, 50, 60, 80, 120, 500]  # EUR/MWh


def system_figures(plants: int, hours: int, seed: int = 1) -> dict[str, Any]:
    """A chain of ponds that gives about half of the load."""
    rng, flow, lakes = random.Random(seed), 0, []
    for _ in range(plants):
        flow += (inflow := rng.randrange(10, 30))
        output, size = round(rng.uniform(0.5, 1.1), 2), rng.randrange(2, 8)
        lakes.append({"inflow": inflow, "output": output, "size": size, "turbines": 2 * flow})
    mean = sum(lake["output"] * lake["turbines"] for lake in lakes)
    shape = [1 + 0.25 * math.sin(math.tau * (t - 9) / 24) for t in range(hours)]
    gusts = [0.5 + 0.4 * math.sin(t / 11) + rng.uniform(-0.1, 0.1) for t in range(hours)]
    kinds = {"Coal": (2, 0.12, 45, 8), "Gas": (3, 0.06, 70, 4), "Oil": (2, 0.03, 110, 1)}
    return {
        "lakes": lakes,
        "load": [round(mean * share * rng.uniform(0.97, 1.03)) for share in shape],
        "breeze": [round(0.3 * mean * gust) for gust in gusts],
        "price": [round(90 * share * rng.uniform(0.9, 1.1)) for share in shape],
        "line": round(0.1 * mean),
        "battery": round(0.03 * mean),  # MW, for four hours
        "units": {
            name: {"count": count, "most": round(share * mean), "cost": cost, "min_up": up}
            for name, (count, share, cost, up) in kinds.items()
        },
    }


def system_model(figures: dict[str, Any]) -> str:
    lakes, units, battery = figures["lakes"], figures["units"], figures["battery"]
    lines = [
        f"horizon {{ start = 2025-03-03; steps = {len(figures['load'])} hours }}",
        f"price = {figures['price']} EUR/MWh",
        *(f"let {name} = {figures[name]} MW" for name in ("load", "breeze")),
    ]
    for i, lake in enumerate(lakes):
        lines.append(f"""reservoir L{i} {{
  {f"downstream = L{i + 1}" * (i + 1 < len(lakes))}
  inflow = {lake["inflow"]} m3/s; storage <= {lake["size"]} hm3
  initial = {lake["size"] / 2} hm3; final = initial
  plant {{ output = {lake["output"]} MW/(m3/s); turbine_limit = {lake["turbines"]} m3/s }}
}}""")
    for name, unit in units.items():
        lines.append(f"""unit {name} {{
  count = {unit["count"]}; power_range = {0.4 * unit["most"]:g} MW..{unit["most"]} MW
  start_cost = {30 * unit["most"]} EUR; min_up = {unit["min_up"]} h; initially = 0
}}""")
    fuel = " + ".join(f"{unit['cost']} EUR/MWh * {name}.power" for name, unit in units.items())
    lines.append(f"""decide wind = 0 MW..breeze
decide purchase = 0 MW..{figures["line"]} MW
decide charging = 0 MW..{battery} MW
decide discharging = 0 MW..{battery} MW
decide charge = 0 MWh..{4 * battery} MWh initially {2 * battery} MWh
require rise(charge) == 88 % * charging - discharging
require charge >= {2 * battery} MWh in last step
require power + wind + purchase + discharging - charging >= load
objective {{ minimize total({fuel} + price * purchase) + start_cost }}
""")
    return "\n".join(lines)


def system(bench: Bench) -> Iterator[Row]:
    yield "15 plants × 168 hours", "`solve`", "EUR", "linopy and HiGHS", "EUR", "Ratio"
    figures, ours, theirs = (bench.folder / f"{name}.json" for name in ("in", "ours", "theirs"))
    for seed in (1, 2, 3):
        figures.write_text(json.dumps(found := system_figures(15, 168, seed)))
        solve = "hydrodsl", "solve", bench.invented("system", system_model(found)), "--json", ours
        own, peer = race([solve, ("benchmarks.peers.system_in_linopy", figures, theirs)], 1)
        value, other = _score(ours)["value"], json.loads(theirs.read_text())
        used = (f"{cost.processor:.1f} s, {cost.megabytes:.0f} MB" for cost in (own, peer))
        ratio = f"{own.processor / peer.processor:.2f}"
        yield f"system {seed}", next(used), f"{value:.0f}", next(used), f"{other:.0f}", ratio


def price_table(start: datetime, days: list[list[float]]) -> str:
    lines = ["time," + ",".join(f"day{n + 1}" for n in range(len(days)))]
    for t, prices in enumerate(zip(*days, strict=True)):
        time = start + timedelta(hours=t)
        lines.append(f"{time:%Y-%m-%d %H:%M}," + ",".join(f"{price:.2f}" for price in prices))
    return "\n".join(lines) + "\n"


def drawn_prices(forecast: list[float], count: int, seed: int) -> list[list[float]]:
    """A day is off by about a fifth as a whole, and each hour by a tenth that lingers."""
    rng, days = random.Random(seed), list[list[float]]()
    for _ in range(count):
        level, error = rng.gauss(0, 0.2), 0.0
        days.append([])
        for price in forecast:
            error = 0.7 * error + rng.gauss(0, 0.07)
            days[-1].append(price * math.exp(level + error))
    return days


def bidding(river: str, table: str, how: str) -> str:
    """The river's first day, in which it sells an offer and buys back dearly what it lacks."""
    prices = f'let day = "day1"\nscenarios {{ day = columns("{table}") }}\n'
    prices += f'price = table("{table}", day) EUR/MWh'
    text = re.sub(r"^price =.*?EUR/MWh", prices, river, count=1, flags=re.S | re.M)
    text = re.sub(r"steps = \d+ hours", "steps = 24 hours", text)
    sales = "total(price * offer) - total((price + 15 EUR/MWh) * short)"
    return (
        text.replace("maximize revenue", f"maximize {sales}")
        + f"decide offer = 0 MW..600 MW {how}\ndecide short = 0 MW..600 MW\n"
        + "require power + short >= offer\n"
    )


def bids(bench: Bench, river: Path = ROOT / "models" / "day_ahead.cascade") -> Iterator[Row]:
    import hydrodsl

    yield f"`{river.name}`, 24 hours", "Processor", "Mean, EUR", "Gap"
    for table in river.parent.glob("*.csv"):
        shutil.copy(table, bench.folder)
    model = hydrodsl.load(river)
    forecast = list(map(float, model._cascade.price[:24]))  # type: ignore[index]
    seen, unseen = drawn_prices(forecast, 20, 1), drawn_prices(forecast, 100, 2)
    mean = [[sum(hour) / len(hour) for hour in zip(*seen, strict=True)]]
    for name, days in (("seen", seen), ("unseen", unseen), ("mean", mean)):
        (bench.folder / f"{name}.csv").write_text(price_table(model.steps[0], days))
    curve = f"by price at {POINTS} EUR/MWh"
    runs = (
        ("curves", "curves for 20 scenarios", "seen", curve, None),
        ("fixed", "a fixed volume for their mean", "mean", "ahead", None),
        ("a", "the curves on 100 others", "unseen", curve, "curves"),
        ("b", "the fixed volume on those", "unseen", "ahead", "fixed"),
    )
    for name, title, table, how, held in runs:
        path = bench.invented(name, bidding(river.read_text("utf-8"), f"{table}.csv", how))
        words = ("--committed", bench.folder / f"{held}.json") if held else ()
        result = bench.folder / f"{name}.json"
        cost = run("hydrodsl", "solve", path, "--json", result, *words)
        score = _score(result)
        gap = "none proven" if score["gap"] is None else f"{100 * score['gap']:.2f} %"
        yield title, f"{cost.processor:.1f} s", f"{score['value']:.0f}", gap


def _score(result: Path) -> Any:
    return json.loads(result.read_text())["objectives"][0]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.markets", description=__doc__)
    parser.add_argument("--only", choices=["system", "bids"])
    parser.add_argument("--river", type=Path, default=ROOT / "models" / "day_ahead.cascade")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), None)
        parts = {"system": system(bench), "bids": bids(bench, arguments.river.resolve())}
        for name in [arguments.only] if arguments.only else parts:
            print_table(parts[name])


if __name__ == "__main__":
    main()
