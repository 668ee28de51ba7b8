"""Every diagnostic code has a page and a bad model, whose whole message is a snapshot.

A case is a folder `tests/bad/CODE_name/` with `model.cascade`, `expected.txt` and perhaps other
inputs, a `command` (by default `check model.cascade`; it may begin with `NAME=value` words for the
environment) and a `setup.py`. `HYDRODSL_UPDATE=1` rewrites the snapshots of the cases that are run.
"""

import os
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from hydrodsl.diagnostics import catalogue

ROOT = Path(__file__).resolve().parent.parent
CASES = sorted(path for path in (ROOT / "tests" / "bad").iterdir() if path.is_dir())


def run(folder):
    from hydrodsl.cli import main

    if (folder / "setup.py").exists():
        runpy.run_path("setup.py", run_name="__main__")
    command = folder / "command"
    words = shlex.split(command.read_text("utf-8") if command.exists() else "check model.cascade")
    env = {}
    while re.fullmatch(r"[A-Z_]+=.*", words[0]):
        name, _, value = words.pop(0).partition("=")
        env[name] = value
    result = CliRunner().invoke(main, words, env=env, catch_exceptions=False)
    return f"exit status {result.exit_code}\n{result.stderr}".replace(str(folder), "$DIR")


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_message(case, tmp_path, monkeypatch):
    folder = shutil.copytree(case, tmp_path.resolve() / "case")
    monkeypatch.chdir(folder)
    found = run(folder)
    if os.environ.get("HYDRODSL_UPDATE"):
        (case / "expected.txt").write_text(found, "utf-8", newline="\n")
    assert f"[{case.name[:4]}]" in found
    assert found == (case / "expected.txt").read_text("utf-8")


def codes_in_source():
    texts = (path.read_text("utf-8") for path in (ROOT / "hydrodsl").rglob("*.py"))
    return {code for text in texts for code in re.findall(r'"([EW]\d{3})"', text)}


def test_each_code_has_a_page_and_each_page_a_code():
    assert set(catalogue.codes()) == codes_in_source()


def test_each_code_has_a_case():
    assert {case.name[:4] for case in CASES} == codes_in_source()


@pytest.mark.parametrize("code", catalogue.codes())
def test_page_has_a_title_and_examples(code):
    page = catalogue.explain(code.lower())
    assert re.match(r"# \S", page)
    assert "```text" in page


def test_the_manual_is_up_to_date():
    manual = (ROOT / "docs" / "diagnostics.md").read_text("utf-8")
    command = "python -m hydrodsl.diagnostics.catalogue > docs/diagnostics.md"
    assert manual == catalogue.manual(), f"regenerate it: {command}"
