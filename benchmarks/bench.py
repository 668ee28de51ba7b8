"""What the tables share: a folder to work in, and the real models if they were given."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.basins import basin
from benchmarks.measure import ROOT, Cost, Word, run

LANCANG = ROOT / "models" / "lancang.cascade"
Row = tuple[object, ...]


@dataclass(frozen=True)
class Bench:
    folder: Path
    models: Path | None
    columbia: Path | None = None
    cases: Path | None = None
    before: Path | None = None  # the checkout of an earlier release

    def invented(self, name: str, text: str) -> Path:
        path = self.folder / f"{name}.cascade"
        path.write_text(text)
        return path

    def basin(self, name: str, months: int) -> Path:
        """The real basin if it was given, or else an invented one of its size."""
        if self.models is not None:
            return self.models / f"{name}.cascade"
        return self.invented(f"invented_55x{months}", basin(55, months))

    def figures(self, model: Path) -> Path:
        run("benchmarks.handover", model, self.folder / "figures.json")
        return self.folder / "figures.json"

    def result(self, *words: Word, repeats: int = 1, root: Path = ROOT) -> tuple[Cost, Any]:
        path = self.folder / "result.json"
        cost = run("hydrodsl", *words, "--json", path, repeats=repeats, allowed=(0, 3), root=root)
        return cost, json.loads(path.read_text())["objectives"]


def values(objectives: Any) -> str:
    return " / ".join(f"{each['value']:.2f}" for each in objectives)


def print_table(rows: Iterable[Row]) -> None:
    """As Markdown, each row as soon as it is measured. The first is the heading."""
    for n, row in enumerate(rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
        if n == 0:
            print("|---" * len(row) + "|")
    print()
