"""`check --tables`: how each table was understood."""

from collections.abc import Sequence
from typing import Any

from hydrodsl.reports.formatting.text import plain
from hydrodsl.tables.understanding import Understanding


def lines(found: Sequence[Understanding]) -> list[str]:
    """What a column shares with the one before, in the same file, is not said again."""
    shown: list[str] = []
    before: Understanding | None = None
    for table in found:
        same = before.facts if before and before.file == table.file else {}
        facts = {
            k: v for k, v in table.facts.items() if same.get(k) != v or k in ("unit", "values")
        }
        columns = ", ".join(f"`{name}`" for name in table.columns)
        shown.append(f"{table.file}: {columns}" + ", otherwise as above" * (facts != table.facts))
        shown += [*(f"  {name:<7} {fact}" for name, fact in facts.items()), ""]
        before = table
    return [*map(plain, shown)] or ["No series or curve was read from a table."]


def as_data(found: Sequence[Understanding]) -> list[dict[str, Any]]:
    return [{"file": table.file, "columns": table.columns, **table.facts} for table in found]
