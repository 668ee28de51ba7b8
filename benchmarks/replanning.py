"""Planning again, beside the first plan: `python -m benchmarks.replanning [MODEL]`.

Six hours after the start, the model's first block of units trips for two days. Without a model,
the river is the invented one of `benchmarks.commitment`.
"""

import json
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

from benchmarks.bench import Row
from benchmarks.commitment import write_model
from benchmarks.measure import Word, run


def replanning(model: Path) -> Iterator[Row]:
    first, out = model.with_name("first.json"), model.with_name("again.json")
    base = run("hydrodsl", "solve", model, "--json", first).processor

    def row(title: str, module: str, *words: Word) -> Row:
        seconds = run(module, *words, out).processor
        result = json.loads(out.read_text("utf-8"))
        score, same = result["objectives"][0], "Nothing changes" in " ".join(result["notes"])
        figures = f"{score['value']:,.0f}", f"{100 * score['gap']:.3f} %"
        return title, f"{seconds:.1f} s", f"{seconds / base:.2f}", *figures, "unchanged" * same

    result = json.loads(first.read_text("utf-8"))
    start = datetime.fromisoformat(result["steps"][0]["start"][:16])
    at, end = ((start + timedelta(hours=hours)).isoformat("T", "minutes") for hours in (6, 54))
    tripped = model.with_name("tripped.cascade")
    outage = rf"\g<0>\n available = 0 in {at}..{end}\n"
    tripped.write_text(re.sub(r"unit \w+ \{", outage, model.read_text("utf-8"), count=1), "utf-8")
    later, score = ("--from", first, "--at", at, "--json"), result["objectives"][0]
    yield "Run", "Processor", "Ratio", "Value", "Gap", ""
    yield (
        "the first plan",
        f"{base:.1f} s",
        1,
        f"{score['value']:,.0f}",
        f"{100 * score['gap']:.3f} %",
        "",
    )
    yield row("again, with `--start`", "hydrodsl", "solve", model, "--start", first, "--json")
    yield row("six hours later, with `--from`", "hydrodsl", "solve", model, *later)
    yield row("the same after a trip", "hydrodsl", "solve", tripped, *later)
    yield row("that state, with no start", __spec__.name, "--cold", tripped, first, at)


def _cold(model: str, first: str, at: str, out: str) -> None:
    import hydrodsl

    rest = hydrodsl.load(model).resume(first, at)
    hydrodsl.solve(hydrodsl.Model(rest._cascade)).save(out)


def main(source: Path | None) -> None:
    with tempfile.TemporaryDirectory() as name:
        if source is None:
            model = write_model(Path(name), None)
        else:
            for table in source.parent.glob("*.csv"):
                shutil.copyfile(table, Path(name, table.name))
            model = Path(shutil.copyfile(source, Path(name, source.name)))
        run("hydrodsl", "check", model)  # fills the parser's cache, as any first run does
        for n, row in enumerate(replanning(model)):
            print(
                "| " + " | ".join(map(str, row)) + " |" + f"\n{'|---' * len(row)}|" * (n == 0),
                flush=True,
            )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--cold"]:
        _cold(*sys.argv[2:])
    else:
        main(Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else None)
