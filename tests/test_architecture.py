"""Imports run one way: between packages as the manual says, and in no circle at any depth."""

import ast
import re
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

import pytest

import hydrodsl


def imports(package):
    """Pairs of importing and imported module, each as its path below the package."""
    for path in package.rglob("*.py"):
        own = path.relative_to(package).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0, path
                names = [f"{node.module}.{alias.name}" for alias in node.names]
            else:
                names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            for top, *parts in (name.split(".") for name in names):
                if top == package.name:
                    yield own, _module(package, parts)


def _module(package, parts):
    if parts and parts[0] in hydrodsl.__all__:
        return ("api", "__init__")
    for depth in range(len(parts), -1, -1):
        place = package.joinpath(*parts[:depth])
        if depth and place.with_suffix(".py").exists():
            return tuple(parts[:depth])
        if place.is_dir():
            return (*parts[:depth], "__init__")


def check_no_circle(package):
    """Within each folder, a sub-folder counts as one with all that it holds."""
    graph = defaultdict(set)
    for own, other in imports(package):
        for depth, (a, b) in enumerate(zip(own, other, strict=False), 1):
            if a != b:
                graph[own[:depth]].add(other[:depth])
                break
    TopologicalSorter(graph).prepare()


def test_imports_run_the_way_that_the_manual_says(root):
    page = (root / "docs" / "architecture.md").read_text("utf-8")
    table = page.split("## Packages")[1].split("\n## ")[0]
    order = re.findall(r"`(\w+)`", "".join(re.findall(r"^\|[^|]*", table, re.M)))
    for own, other in imports(root / "hydrodsl"):
        if not own[0].startswith("__") and other != ("__init__",):
            assert order.index(other[0]) <= order.index(own[0]), (own, other)


def test_no_imports_run_in_a_circle(root):
    check_no_circle(root / "hydrodsl")


def test_a_circle_between_sub_packages_is_noticed(tmp_path):
    files = {"a/x": "from top.b import y", "a/z": "", "b/y": "", "b/w": "import top.a.z"}
    for name, text in files.items():
        path = tmp_path / "top" / f"{name}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    with pytest.raises(CycleError):
        check_no_circle(tmp_path / "top")


def test_tests_mirror_the_layout(root):
    folders = {path.parent for path in (root / "tests").rglob("test_*.py")}
    for folder in folders:
        assert (root / "hydrodsl" / folder.relative_to(root / "tests")).is_dir(), folder
