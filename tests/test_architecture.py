import ast
import re

import hydrodsl


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module == "hydrodsl":
            yield from ("api" if n.name in hydrodsl.__all__ else n.name for n in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("hydrodsl."):
            yield node.module.split(".")[1]


def test_imports_run_the_way_that_the_manual_says(root):
    page = (root / "docs" / "architecture.md").read_text("utf-8")
    table = page[page.index("## Packages") : page.index("## The core")]
    order = re.findall(r"`(\w+)`", "".join(re.findall(r"^\|[^|]*", table, re.M)))
    for path in (root / "hydrodsl").rglob("*.py"):
        package = path.relative_to(root / "hydrodsl").parts[0].removesuffix(".py")
        if not package.startswith("__"):
            assert set(imported(path)) <= set(order[: order.index(package) + 1]), path
