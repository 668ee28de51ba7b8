import json
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from hydrodsl.cli import COMMANDS, options

HYDRODSL = [sys.executable, "-m", "hydrodsl"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal or signals")


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(cli, command):
    assert f" {command} " in cli(f"{command} --help").stdout.splitlines()[0]


def test_the_solver_choices_are_those_of_the_registry():
    from hydrodsl.solvers.registry import SOLVERS

    assert set(options.SOLVERS) == set(SOLVERS)


def test_the_starter_model_solves_and_is_never_replaced(cli):
    cli("init")
    assert cli("solve river.cascade").stderr == ""
    Path("river.cascade").write_text("mine")
    cli("init", status=1)
    assert Path("river.cascade").read_text() == "mine"


def test_check_as_json_gives_places_and_keeps_standard_error_empty(cli, pond):
    assert json.loads(cli("check pond.cascade --json").stdout) == {"ok": True, "diagnostics": []}
    pond(("= Lower", "= Lowr"))
    run = cli("check pond.cascade --json", status=1)
    assert [found["line"] for found in json.loads(run.stdout)["diagnostics"]] == [11]
    assert run.stderr == ""
    assert "pond.cascade:11:16" in cli("check pond.cascade", status=1).stderr


def test_json_on_standard_output_stands_alone_beside_a_warning(cli, pond):
    pond(("final = initial", ""))
    run = cli("solve pond.cascade --json -")
    assert json.loads(run.stdout)["diagnostics"][0]["severity"] == "warning"
    assert run.stderr.count("warning[") == 1


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("slove pond.cascade", "'solve'"),
        ("solve pond.cascade --grid 8", "8x8"),
        ("solve pond.cascade --gap 5", "0.1%"),
        ("solve pond.cascade --time-limit nan", "seconds"),
        ("solve pond.cascade --set wet", "NAME=VALUE"),
        ("solve pond.cascade --set wet=1 --set wet=2", "twice"),
        ("solve pond.cascade --method refine --grid 4x4", "milp"),
        ("solve pond.cascade --json out --csv ./out", "both"),
        ("solve pond.cascade --json - --csv -", "both"),
        ("solve pond.cascade --xlsx -", "name of a file"),
        ("compile pond.cascade -o a.mps --start a.mps", "both"),
        ("explain E999", "no code"),
        ("study grid pond.cascade --spacing even", "uniform"),
        ("sweep pond.cascade --over wet=1,2 --set wet=1", "both"),
        ("sweep pond.cascade --over wet=0.5..1", "--by"),
    ],
)
def test_wrong_usage_is_status_2(cli, line, said):
    assert said in cli(line, status=2).stderr


@pytest.mark.parametrize(("text", "gap"), [("0.1%", 0.001), ("2 %", 0.02), ("1e-3", 0.001)])
def test_a_gap_is_a_percentage_or_a_fraction(text, gap):
    assert options.fraction(text) == approx(gap)


@pytest.mark.parametrize(
    "line",
    [
        "solve pond.cascade --json pond.cascade",
        "solve pond.cascade --csv river.csv",
        "solve pond.cascade --report nowhere/out.html",
        "simulate pond.cascade plan.csv --csv plan.csv",
        "import pond.cascade plan.csv --json plan.csv",
        "sweep pond.cascade --over wet=1,2 --csv river.csv",
        "study priorities pond.cascade --csv river.csv",
    ],
)
def test_a_bad_output_is_refused_before_any_work(cli, pond, line):
    Path("river.csv").write_text("flow\n100\n20\n20\n60\n")
    Path("plan.csv").write_text("Upper\n50\n50\n50\n50\n")
    pond(("[100, 20, 20, 60]", 'table("river.csv", "flow")'))
    before = {path: path.read_bytes() for path in Path().iterdir()}
    run = cli(line, status=1)
    assert line.split()[-1] in run.stderr and run.stdout == ""
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_an_infeasible_run_is_status_3_and_still_writes_its_files(cli, read_csv):
    files = "--json out.json --csv out.csv --xlsx out.xlsx --report out.html"
    run = cli(f"solve pond.cascade --set wet=0.1 {files}", status=3)
    result = json.loads(Path("out.json").read_text())
    assert (result["status"], result["reservoirs"]) == ("infeasible", {})
    assert [objective["value"] for objective in result["objectives"]] == [None, None]
    assert "outflow >= 10 m3/s" in run.stderr
    assert "outflow &gt;= 10 m3/s" in Path("out.html").read_text(encoding="utf-8")
    assert read_csv("out.csv") == []


def test_a_schedule_that_breaks_a_rule_is_status_3_with_the_whole_result(cli):
    Path("plan.csv").write_text("Upper\n90\n5\n45\n60\n")
    result = json.loads(cli("simulate pond.cascade plan.csv --json -", status=3).stdout)
    assert result["status"] == "infeasible"
    assert result["totals"]["firm_power"] == approx(7.5)


def test_no_time_at_all_is_status_4(cli):
    run = cli("solve pond.cascade --time-limit 0 --json out.json", status=4)
    assert json.loads(Path("out.json").read_text())["stopped"] == "time limit"
    assert "Stopped at the time limit" in run.stdout


def test_compile_prints_an_import_command_that_works(cli):
    import highspy

    lines = cli("compile pond.cascade -o a.lp --for highs --set", "wet=4 / 5").stdout.splitlines()
    program, *words = shlex.split(lines[-1])
    highs = highspy.Highs()
    highs.silent()
    highs.readModel("a.lp")
    highs.run()
    highs.writeSolution(words[2], 0)
    assert program == "hydrodsl"
    totals = json.loads(cli("", *words, "--json", "-").stdout)["totals"]
    assert totals["firm_power"] == approx(60, rel=2e-3)


def test_a_missing_extra_is_one_line_before_the_work(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygls", None)
    run = cli("lsp", status=1)
    assert run.stderr.count("\n") == 1 and ".[lsp]" in run.stderr and run.stdout == ""


def test_a_closed_pipe_loses_no_file_and_prints_no_traceback(pond):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*HYDRODSL, "solve", "pond.cascade", "--json", "out.json", "--report", "out.html"]
    run = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert run.stderr == b""
    assert json.loads(Path("out.json").read_text())["totals"]["energy"] == approx(30)


@pytest.mark.parametrize("encoding", ["cp437", "cp1252"])
def test_a_terminal_without_the_script_gets_escapes(pond, encoding):
    command = [*HYDRODSL, "solve", pond(("Upper", "小湾"))]
    run = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": encoding}
    )
    assert (run.returncode, run.stderr) == (0, b"")
    assert rb"\u5c0f\u6e7e" in run.stdout


@posix
def test_a_terminal_shows_progress_and_ctrl_c_gives_the_best_so_far(pond, root):
    import pty

    screen, terminal = pty.openpty()
    model = root / "models" / "lancang.cascade"
    command = [*HYDRODSL, "solve", model, "--gap", "0", "--time-limit", "60", "--json", "-"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while not re.search(rb"\r([2-9]|\d\d) s  ", shown):
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.stdout.read())
    os.close(screen)
    assert (process.returncode, result["status"]) == (0, "feasible")
    assert result["stopped"] == "interrupted"
