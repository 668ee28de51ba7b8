"""How much the bounds prove by default and with `--gap`, and what time that takes."""

from collections.abc import Iterator
from typing import Any

from benchmarks.bench import LANCANG, Bench, Row
from benchmarks.measure import Word

REAL = "lancang", "lancang_firm", "lancang_energy", "hydroels", "grande_1983", "parana_1983"
FURTHER: tuple[Word, ...] = "--gap", "0.01%", "--time-limit", 20


def proven_gaps(objectives: Any) -> str:
    """In per cent of the stake, from each priority's best value, before its `within` was spent."""

    def gap(each: Any) -> str:
        if each["bound"] is None:
            return "none"
        stake = max(each.get("stake") or abs(each["best"]), 1e-6)
        return f"{100 * abs(each['best'] - each['bound']) / stake:.3f}"

    return " / ".join(map(gap, objectives))


def gaps(bench: Bench) -> Iterator[Row]:
    yield "Model", "Gaps, %", "Processor", f"With `{' '.join(map(str, FURTHER))}`", "Processor"
    models = [bench.models / f"{name}.cascade" for name in REAL] if bench.models else [LANCANG]
    for model in models:
        cells = []
        for words, repeats in (((), 3), (FURTHER, 1)):
            cost, objectives = bench.result("solve", model, *words, repeats=repeats)
            cells += [proven_gaps(objectives), f"{cost.processor:.1f} s"]
        yield f"`{model.stem}`", *cells
