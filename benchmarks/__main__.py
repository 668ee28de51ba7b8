"""Print every benchmark as Markdown tables."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.basins import basin, market_year, with_daily_rules, with_two_units
from benchmarks.bench import LANCANG, Bench, Row, print_table, values
from benchmarks.commitment import ladder, units
from benchmarks.gaps import gaps, proven_gaps
from benchmarks.measure import Cost, Word, race, run
from benchmarks.outside_solvers import outside
from benchmarks.replanning import replanning
from benchmarks.speed import horizons, ipopt, limits, starts


def methods(bench: Bench) -> Iterator[Row]:
    yield "Lancang by", "Process", "Time ratio", "Spilled GWh / firm MW / GWh"
    own, objectives = bench.result("solve", LANCANG, repeats=5)
    yield "`refine`, with bounds", own, 1, values(objectives)
    for method in ("milp", "sqp"):
        cost, objectives = bench.result("solve", LANCANG, "--method", method)
        yield f"`{method}`", cost, f"{cost.processor / own.processor:.1f}", values(objectives)
    schedule = bench.folder / "schedule.csv"
    cost = run("benchmarks.peers.in_pyomo", bench.figures(LANCANG), 25, schedule)
    found = values(bench.result("simulate", LANCANG, schedule)[1]) if schedule.exists() else "none"
    yield "Pyomo, uniform 25x25, CBC for 60 s", cost, f"{cost.processor / own.processor:.0f}", found


def basins(bench: Bench) -> Iterator[Row]:
    yield "`solve`", "Process", "Values", "Proven gaps, %"
    models = [LANCANG, bench.basin("parana_1983", 12), bench.basin("parana_1979_5y", 60)]
    for model in sorted(bench.models.glob("*.cascade")) if bench.models else models:
        if "policy" in model.stem:
            continue
        cost, objectives = bench.result("solve", model, repeats=3)
        yield f"`{model.stem}`", cost, values(objectives), proven_gaps(objectives)


def compiling(bench: Bench) -> Iterator[Row]:
    yield "Uniform grid to an LP file", "hydrodsl", "Pyomo", "linopy", "Quicker peer's time ratio"
    output = bench.folder / "model.lp"
    for model, points, repeats in ((LANCANG, 25, 15), (bench.basin("parana_1979_5y", 60), 15, 3)):
        grid = "--grid", f"{points}x{points}", "--spacing", "uniform"
        words = bench.figures(model), points, output
        others = [(f"benchmarks.peers.in_{peer}", *words) for peer in ("pyomo", "linopy")]
        own, *peers = race([("hydrodsl", "compile", model, "-o", output, *grid), *others], repeats)
        ratio = min(peer.processor for peer in peers) / own.processor
        yield f"`{model.stem}`, {points}x{points}", own, *peers, f"{ratio:.1f}"


def scaling(bench: Bench) -> Iterator[Row]:
    yield "Invented model", "`compile`", "Growth", "`solve`", "Growth"
    sizes = (20, 24), (20, 240), (200, 24)
    families = (
        [(f"{plants} plants × {months} months", basin(plants, months)) for plants, months in sizes],
        [(f"1 plant × {hours} hours", market_year(hours)) for hours in (876, 8760)],
        [
            (f"2 units × {hours} hours", with_two_units(market_year(hours)))
            for hours in (1680, 16800)
        ],
        [
            (f"daily rules × {hours} hours", with_daily_rules(market_year(hours)))
            for hours in (8760, 87600)
        ],
    )
    for family in families:
        first: list[Cost] = []
        for name, text in family:
            model = bench.invented("scaled", text)
            built = run("hydrodsl", "compile", model, "-o", bench.folder / "model.mps")
            costs = [built, run("hydrodsl", "solve", model)]
            first = first or costs
            yield name, costs[0], _growth(costs[0], first[0]), costs[1], _growth(costs[1], first[1])


def _growth(cost: Cost, first: Cost) -> str:
    return f"× {cost.processor / first.processor:.1f}, × {cost.megabytes / first.megabytes:.1f}"


def sweeping(bench: Bench) -> Iterator[Row]:
    yield "`sweep`", "Process", "Speed-up"
    over: tuple[Word, ...] = ("start=1931-01-01..2019-01-01", "--by", "1 year")
    model = bench.basin("parana_1983", 12)
    if bench.models is None:
        text = model.read_text().replace("inflow = ", "inflow = wet * ")
        model, over = bench.invented("wet", "let wet = 1\n" + text), ("wet=0.7..1.2", "--by", 0.02)
    first = None
    for jobs in (1, 2):
        table = bench.folder / f"sweep{jobs}.csv"
        cost = run("hydrodsl", "sweep", model, "--over", *over, "--jobs", jobs, "--csv", table)
        first = first or cost
        yield f"`{model.stem}`, `--jobs {jobs}`", cost, f"{first.seconds / cost.seconds:.2f}"


_SPEED = ipopt, horizons, limits, starts
PARTS = {
    part.__name__: part
    for part in (
        methods,
        basins,
        gaps,
        *_SPEED,
        units,
        ladder,
        replanning,
        compiling,
        outside,
        scaling,
        sweeping,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(PARTS), default=list(PARTS))
    parser.add_argument("--models", type=Path, help="a folder with the real basins")
    parser.add_argument("--columbia", type=Path, help="a folder with the Columbia's two models")
    parser.add_argument("--cases", type=Path, help="a folder with the reference cases")
    parser.add_argument("--before", type=Path, help="a checkout of an earlier release, to compare")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        folders = arguments.models, arguments.columbia, arguments.cases, arguments.before
        given = (each and each.resolve() for each in folders)
        bench = Bench(Path(folder), *given)
        run("compileall", "-q", "hydrodsl", "benchmarks")
        run("hydrodsl", "check", LANCANG)  # fills the parser's cache, as any first run does
        for name in arguments.only:
            print_table(PARTS[name](bench))


if __name__ == "__main__":
    main()
