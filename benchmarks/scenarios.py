"""Planning under uncertainty on the Grande, whose model and flows are not distributed.

    python -m benchmarks.scenarios FOLDER scaling     1 to 300 scenarios, here and on Dask
    python -m benchmarks.scenarios FOLDER backtest    ten years, on the ensemble and the mean year

FOLDER holds `models/grande_1983.cascade` and `data/brazil_parana/`.
"""

import csv
import json
import re
import statistics
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.measure import Cost, Word, run

RIVER, FLOWS = "models/grande_1983.cascade", "data/brazil_parana/inflow.csv"


def grande(data: Path, steps: int, start: int, scenarios: str) -> str:
    """Each inflow is that of the year `past` in the file `flows`, times `wet`."""
    names = re.findall(r"^reservoir (\w+)", (data / RIVER).read_text("utf-8"), re.M)
    inflow = 'reservoir {0} {{ inflow = wet * table(flows, "{0}", year = past) m3/s }}'
    return "\n".join([
        f'include "{(data / RIVER).as_posix()}"',
        f'let flows = "{(data / FLOWS).as_posix()}"',
        f'let name = "actual"; let past = {start}; let wet = 1',
        f"horizon {{ start = {start}-01-01; steps = {steps} months }}",
        f"scenarios {{ {scenarios}; branch after 1 month }}",
        *map(inflow.format, names),
        "objective { maximize energy }",
    ])  # fmt: skip


def measured(folder: Path, text: str, command: str, *options: Word) -> tuple[Cost, Any]:
    model, result = folder / "grande.cascade", folder / "result.json"
    model.write_text(text, "utf-8")
    cost = run("hydrodsl", command, model, *options, "--json", result, allowed=(0, 3))
    return cost, json.loads(result.read_text("utf-8"))


def ensemble(data: Path, count: int) -> str:
    """The years from 1981 to 2010, as they were and then each 1 % wetter than before."""
    lines = {
        "name": [f"{1981 + n % 30}+{n // 30}" for n in range(count)],
        "past": [1981 + n % 30 for n in range(count)],
        "wet": [1 + n // 30 / 100 for n in range(count)],
    }
    return grande(data, 12, 2011, "; ".join(f"{k} = {json.dumps(v)}" for k, v in lines.items()))


def scaling(data: Path, folder: Path) -> None:
    from distributed import LocalCluster

    def row(count: int, where: str, *options: Word) -> None:
        cost, result = measured(folder, ensemble(data, count), "solve", *options)
        first = result["objectives"][0]
        figures = (
            f"{x:.2f}" for x in (first["value"], first["bound"], result.get("foresight") or 0)
        )
        print(count, where, f"{cost.seconds:.1f}", cost, *figures, sep=" | ", flush=True)

    print("Scenarios | On | Wall, s | Processor, memory | Energy, GWh | Bound | Foresight")
    for count in (1, 2, 3, 4, 6, 10, 15, 20, 30, 300):
        row(count, "one process", "--jobs", 1)
    with LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster:  # type: ignore[no-untyped-call]
        row(300, "Dask", "--dask", cluster.scheduler_address)


def mean_years(data: Path, path: Path, first: int, last: int) -> None:
    """The record, with each month's mean over those years in the place of its flows."""
    with open(data / FLOWS, encoding="utf-8", newline="") as stream:
        header, *rows = csv.reader(stream)
    means = {}
    for month in {row[0][5:] for row in rows}:
        own = [r[1:] for r in rows if r[0][5:] == month and first <= int(r[0][:4]) <= last]
        means[month] = [statistics.fmean(map(float, flows)) for flows in zip(*own, strict=True)]
    with open(path, "w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([header, *([row[0], *means[row[0][5:]]] for row in rows)])


def backtest(data: Path, folder: Path) -> None:
    """The years from 2010 to 2019, planned on years that had passed by then."""
    mean_years(data, folder / "mean.csv", 1991, 2009)
    options = "--every", "1 month", "--look-ahead", "12 months"
    print("Planned on | Energy, GWh | Spill, hm3 | Broken rules | Eased | End, hm3 | Foresight | s")
    for title, scenarios in (
        ("the mean year", 'name = ["mean"]; flows = ["mean.csv"]'),
        ("ten past years", "past = 1991..2000"),
    ):
        cost, result = measured(folder, grande(data, 120, 2010, scenarios), "backtest", *options)
        broken = [each["message"] for each in result["diagnostics"] if each["code"] == "E402"]
        lakes, totals = result["reservoirs"].values(), result["totals"]
        stored = sum(lake["storage"][-1] for lake in lakes if lake["storage"][-1])
        eased = sum(plan["eased"] for plan in result["plans"])
        figures = totals["energy"], totals["spill"], len(broken), eased, stored
        shown = (f"{x:.0f}" for x in (*figures, result["foresight"] or 0, cost.processor))
        print(title, *shown, sep=" | ", flush=True)
        print(*(f"    {message}" for message in broken), sep="\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        study = {"scaling": scaling, "backtest": backtest}[sys.argv[2]]
        study(Path(sys.argv[1]).resolve(), Path(work))
