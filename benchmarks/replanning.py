"""Planning again, beside the first plan. After six hours, the first block trips for two days."""

import json
import re
import shutil
import sys
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

from benchmarks.bench import Bench, Row
from benchmarks.commitment import columbia
from benchmarks.measure import Word, run


def replanning(bench: Bench) -> Iterator[Row]:
    yield "Model", "Run", "Processor", "Ratio", "Value", "Gap, %", "Plan"
    for model in sorted(bench.cases.glob("commitment/*/model.cascade")) if bench.cases else ():
        for file in model.parent.iterdir():
            shutil.copyfile(file, bench.folder / file.name)
        yield from _runs(model.parent.name, bench.folder / model.name)
    model = columbia(bench, 1)
    yield from _runs(model.stem, model)


def _runs(name: str, model: Path) -> Iterator[Row]:
    first, out = model.with_name("first.json"), model.with_name("again.json")
    base = run("hydrodsl", "solve", model, "--json", first).processor

    def row(title: str, *command: Word) -> Row:
        seconds = run(str(command[0]), *command[1:], out).processor if command else base
        result = json.loads((out if command else first).read_text("utf-8"))
        score, same = result["objectives"][0], "Nothing changes" in " ".join(result["notes"])
        figures = f"{score['value']:,.0f}", f"{100 * score['gap']:.3f}", "unchanged" * same
        return f"`{name}`", title, f"{seconds:.1f} s", f"{seconds / base:.2f}", *figures

    start = datetime.fromisoformat(json.loads(first.read_text("utf-8"))["steps"][0]["start"][:16])
    at, end = ((start + timedelta(hours=hours)).isoformat("T", "minutes") for hours in (6, 54))
    tripped, outage = model.with_name("tripped.cascade"), rf"\g<0>\n available = 0 in {at}..{end}\n"
    tripped.write_text(re.sub(r"unit \w+ \{", outage, model.read_text("utf-8"), count=1), "utf-8")
    later = "--from", first, "--at", at, "--json"
    yield row("the first plan")
    yield row("again, with `--start`", "hydrodsl", "solve", model, "--start", first, "--json")
    yield row("six hours later, with `--from`", "hydrodsl", "solve", model, *later)
    yield row("the same after a trip", "hydrodsl", "solve", tripped, *later)
    yield row("that state, with no start", "benchmarks.replanning", tripped, first, at)


def _without_a_start(model: str, first: str, at: str, out: str) -> None:
    import hydrodsl

    rest = hydrodsl.load(model).resume(first, at)
    hydrodsl.solve(hydrodsl.Model(rest._cascade)).save(out)


if __name__ == "__main__":
    _without_a_start(*sys.argv[1:])
