"""Hourly and long horizons: against Ipopt, by length, under a time limit, and from a start."""

import json
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks import hourly
from benchmarks.bench import Bench, Row, values
from benchmarks.measure import Word, race, run

BASIN = "spilled_energy,firm_power,energy"


def ipopt(bench: Bench) -> Iterator[Row]:
    yield "Model", "`solve`", "Values", "CasADi and Ipopt", "Values", "Ratio"
    revenue, peak = _weeks(bench)
    table = bench.folder / "hourly.csv"
    cases: list[tuple[Path, tuple[Word, ...], int]] = [
        (peak, ("peak,energy", table), 1),
        (revenue, ("revenue", table), 3),
        (bench.basin("parana_1979_5y", 60), (BASIN,), 1),
        (_lancang(bench, 360, 24), (BASIN,), 1),
    ]
    for model, aims, repeats in cases:
        schedule = bench.folder / "schedule.csv"
        peer = "benchmarks.peers.in_ipopt", bench.figures(model), schedule, *aims
        own, theirs = race([_solve(bench, model), peer], repeats)
        found = values(_written(bench)["objectives"])
        replayed = values(bench.result("simulate", model, schedule)[1])
        ratio = f"{own.processor / theirs.processor:.2f}"
        yield f"`{model.stem}`", own, found, theirs, replayed, ratio


def horizons(bench: Bench) -> Iterator[Row]:
    yield "Model", "`solve`", "Values", "Ratio to the row above"
    before = None
    for steps, hours in ((360, 24), (1440, 6), (8760, 1)):
        model = _lancang(bench, steps, hours)
        cost = run(*_solve(bench, model))
        ratio = f"{cost.processor / before.processor:.1f}" if before else ""
        yield f"`{model.stem}`", cost, values(_written(bench)["objectives"]), ratio
        before = cost


def limits(bench: Bench) -> Iterator[Row]:
    yield "Model", "`--time-limit`", "Seconds on the clock", "Those of `check`", "Values"
    for model, limit in ((_weeks(bench)[1], 1), (_lancang(bench, 8760, 1), 20)):
        reading = run("hydrodsl", "check", model)
        cost = run(*_solve(bench, model, "--time-limit", limit))
        found = values(_written(bench)["objectives"])
        yield f"`{model.stem}`", limit, f"{cost.seconds:.1f}", f"{reading.seconds:.1f}", found


def starts(bench: Bench) -> Iterator[Row]:
    yield "Model", "Without a start", "Values", "With `--start`", "Values", "Ratio"
    start = bench.folder / "start.json"
    for model in _weeks(bench):
        run(*_solve(bench, model))
        start.write_text(json.dumps(result := _written(bench)))
        later = bench.invented("later", hourly.an_hour_later(model.read_text(), result))
        for name, again in (("again", model), ("an hour later", later)):
            cold = run(*_solve(bench, again), repeats=3)
            found = values(_written(bench)["objectives"])
            warm = run(*_solve(bench, again, "--start", start), repeats=3)
            from_start = values(_written(bench)["objectives"])
            ratio = f"{warm.processor / cold.processor:.2f}"
            yield f"`{model.stem}`, {name}", cold, found, warm, from_start, ratio


def _weeks(bench: Bench) -> tuple[Path, Path]:
    """For revenue and for a peak: the Columbia if it was given, or else a river of its size."""
    if bench.columbia is not None:
        for file in bench.columbia.iterdir():
            shutil.copyfile(file, bench.folder / file.name)
        return bench.folder / "columbia.cascade", bench.folder / "columbia_peak.cascade"
    (bench.folder / "hourly.csv").write_text(hourly.market(336))
    return (
        bench.invented("invented_week", hourly.chain(15, 168, hourly.REVENUE)),
        bench.invented("invented_peak", hourly.chain(15, 168, hourly.PEAK)),
    )


def _lancang(bench: Bench, steps: int, hours: int) -> Path:
    return bench.invented(f"lancang_{steps}", hourly.lancang(steps, hours))


def _solve(bench: Bench, model: Path, *words: Word) -> tuple[Any, ...]:
    return "hydrodsl", "solve", model, "--json", bench.folder / "result.json", *words


def _written(bench: Bench) -> Any:
    return json.loads((bench.folder / "result.json").read_text())
