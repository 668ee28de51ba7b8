"""Policies by SDDP.

    python -m benchmarks.policy peer               a river with no head, beside a plain loop
    python -m benchmarks.policy grande FOLDER      the Grande over 36 and 72 months
    python -m benchmarks.policy backtest FOLDER    ten years on the Grande, on a policy

FOLDER holds `models/grande_policy.cascade`, `models/grande_1983.cascade` and `data/brazil_parana/`,
which are not distributed.
"""

import csv
import json
import math
import random
import re
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.measure import run
from benchmarks.scenarios import FLOWS, RIVER, measured
from benchmarks.scenarios import grande as grande_years

WEEKS, YEARS, LAKES = 52, 20, 6


def invented() -> dict[str, Any]:
    """A chain of lakes that serves a load beside dearer and dearer power, by the week."""
    draw = random.Random(0)

    def week(t: int) -> list[float]:
        wet = (1 + 0.8 * math.sin(2 * math.pi * t / WEEKS)) * draw.lognormvariate(0, 0.4)
        return [round(10 * wet * draw.lognormvariate(0, 0.2), 3) for _ in range(LAKES)]

    return {
        "sizes": [400, 60, 250, 40, 300, 100],
        "turbines": [16 * (i + 1) for i in range(LAKES)],
        "gains": [0.9, 0.3, 0.5, 0.2, 0.6, 0.25],
        "sources": [[15, 20], [15, 45], [15, 90], [200, 400]],
        "load": [round(125 - 20 * math.sin(2 * math.pi * t / WEEKS), 3) for t in range(WEEKS)],
        "inflows": [[week(t) for _ in range(YEARS)] for t in range(WEEKS)],
    }


def written(river: dict[str, Any], folder: Path) -> str:
    rows = [["year", *(f"L{i}" for i in range(LAKES))]]
    rows += [[s, *river["inflows"][t][s]] for s in range(YEARS) for t in range(WEEKS)]
    (folder / "inflow.csv").write_text("\n".join(",".join(map(str, row)) for row in rows), "utf-8")
    lines = [
        f"horizon {{ start = 2030-01-07; steps = {WEEKS} weeks }}",
        f"let past = 0; scenarios {{ past = 0..{YEARS - 1} }}",
    ]
    for i, (size, most, gain) in enumerate(
        zip(river["sizes"], river["turbines"], river["gains"], strict=True)
    ):
        lines += [
            f"reservoir L{i} {{ initial = {size / 2} hm3; storage <= {size} hm3",
            f'  inflow = table("inflow.csv", "L{i}", where "year" = past, time = "none") hm3/week',
            f"  downstream = L{i + 1}" * (i + 1 < LAKES),
            f"  plant {{ output = {3.6 * gain} MW/(m3/s); turbine_limit = {most} hm3/week }} }}",
        ]
    sources = list(enumerate(river["sources"]))
    lines += [f"decide b{n} = 0 GWh/week..{most} GWh/week" for n, (most, _) in sources]
    lines += [
        f"require power + {' + '.join(f'b{n}' for n, _ in sources)} >= {river['load']} GWh/week"
    ]
    cost = " + ".join(f"{price} EUR/MWh * b{n}" for n, (_, price) in sources)
    return "\n".join([*lines, f"objective {{ minimize total({cost}) }}"])


def peer(folder: Path) -> None:
    """The plain loop is told the bound to reach, and simulates nothing."""
    (folder / "river.json").write_text(json.dumps(river := invented()), "utf-8")
    print("Iterations | Bound, EUR | Value | hydrodsl, s | Plain loop, s | Ratio")
    for count in (200, 400):
        options = "--iterations", count, "--jobs", 1
        own, found = measured(folder, written(river, folder), "policy", *options)
        plain = run("benchmarks.peers.plain_sddp", folder / "river.json", found["bound"])
        figures = (f"{x:.0f}" for x in (count, found["bound"], found["value"]))
        times = own.processor, plain.processor, plain.processor / own.processor
        print(*figures, *(f"{x:.2f}" for x in times), sep=" | ", flush=True)


def over(data: Path, start: int, months: int, past: str = "1979..2008") -> str:
    return f"""include "{(data / "models" / "grande_policy.cascade").as_posix()}"
        horizon {{ start = {start}-01-01; steps = {months} months; year = past }}
        scenarios {{ past = {past} }}"""


def grande(folder: Path, data: Path) -> None:
    print("Months | Iterations | Bound, GWh | Value | ± | Gap, % | Processor, s | MB")
    for months, *more in ((36,), (36, "--iterations", 18), (72, "--iterations", 18)):
        cost, found = measured(
            folder, over(data, 2011, months), "policy", "--classes", 3, "--jobs", 1, *more
        )
        error = found["interval"][1] - found["value"]
        figures = (f"{x:.0f}" for x in (found["iterations"], found["bound"], found["value"], error))
        spent = f"{cost.processor:.0f}", f"{cost.megabytes:.0f}"
        print(months, *figures, f"{100 * found['gap']:.2f}", *spent, sep=" | ", flush=True)


def cycled(data: Path, path: Path) -> list[str]:
    """The record with the years from 1991 on in the place of those from 2010. Gives its places."""
    with open(data / FLOWS, encoding="utf-8", newline="") as stream:
        header, *rows = csv.reader(stream)
    flows = {row[0]: row[1:] for row in rows}
    months = [(year, month) for year in range(1991, 2022) for month in range(1, 13)]
    own = ([f"{y}-{m:02}", *flows[f"{1991 + (y - 1991) % 19}-{m:02}"]] for y, m in months)
    with open(path, "w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([header, *own])
    return re.findall(r"^reservoir (\w+)", (data / RIVER).read_text("utf-8"), re.M)


def backtest(folder: Path, data: Path) -> None:
    """From 2010 to 2019, on the years from 1991 to 2009. The policy looks two years further."""
    inflow = 'reservoir {0} {{ inflow = table("cycled.csv", "{0}") m3/s }}'
    inflows = map(inflow.format, cycled(data, folder / "cycled.csv"))
    text = "\n".join([over(data, 2010, 144, "1991..2009"), *inflows])
    made, _ = measured(folder, text, "policy", "--classes", 3, "--iterations", 40, "--jobs", 1)
    policy = (folder / "result.json").replace(folder / "policy.json")
    print(f"The policy took {made.processor:.0f} s.")
    print("Each month's inflow | Energy, GWh | Spill, hm3 | End, hm3 | Foresight to that end | s")
    text = grande_years(data, 120, 2010, "past = 1991..2000")
    for title, model in (("known", re.sub(r"scenarios .*", "", text)), ("ten past years", text)):
        cost, found = measured(folder, model, "backtest", "--every", "1 month", "--policy", policy)
        stored = sum(lake["storage"][-1] or 0 for lake in found["reservoirs"].values())
        figures = (
            found["totals"]["energy"],
            found["totals"]["spill"],
            stored,
            found["foresight"] or 0,
        )
        print(title, *(f"{x:.0f}" for x in (*figures, cost.processor)), sep=" | ", flush=True)


if __name__ == "__main__":
    studies: dict[str, Any] = {"peer": peer, "grande": grande, "backtest": backtest}
    with tempfile.TemporaryDirectory() as work:
        studies[sys.argv[1]](Path(work), *(Path(word).resolve() for word in sys.argv[2:]))
