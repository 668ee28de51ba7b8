"""The manual's models check, its commands and Python run in page order, and its links hold.

Blocks marked `console` need an install, a licence, a cluster or minutes, and are not run.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hydrodsl

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```(cascade|sh|python)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_blocks_run(page, tmp_path, monkeypatch):
    for folder in ("models", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {}
    for kind, text in blocks(page):
        if kind == "cascade":
            hydrodsl.parse(text)
        elif kind == "python":
            exec(compile(text, page.name, "exec"), names)
        else:
            _run_shell(text)


def _run_shell(text):
    for program in re.findall(r"^(cbc|glpsol|lp_solve)\b", text, re.M):
        if not shutil.which(program) and not os.environ.get("CI"):
            pytest.skip(f"{program} is not installed")
    done = subprocess.run(["bash", "-ec", text], capture_output=True, text=True)
    assert done.returncode == 0, f"{text}\n{done.stderr}"


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(r"^python3 .*pytest.*$", (ROOT / "README.md").read_text("utf-8"), re.M)
    assert command in (ROOT / ".ci" / "run").read_text("utf-8").splitlines()


def test_the_tutorial_shows_its_files_and_finds_the_plant_behind_its_log():
    folder, page = (
        ROOT / "examples" / "tutorial",
        (ROOT / "docs" / "tutorial.md").read_text("utf-8"),
    )
    for model in folder.glob("*.cascade"):
        assert model.read_text("utf-8").split("\n\n", 1)[1] in page
    # The log was made with an efficiency of 87 %, some friction, and noise of 0.6 %.
    fitted = hydrodsl.fit(folder / "river.cascade", "2025-03-10")
    assert float(re.search(r"efficiency = ([\d.]+) %", fitted.text)[1]) == pytest.approx(
        87, abs=0.5
    )
    assert fitted.after.system.rmse < 0.01 < 0.08 < fitted.before.system.bias


def test_the_core_tests_of_ci_exist():
    for line in (ROOT / ".ci" / "core-tests").read_text("utf-8").split():
        file, _, name = line.partition("::")
        assert (ROOT / file).exists(), line
        assert not name or f"def {name}(" in (ROOT / file).read_text("utf-8"), line
