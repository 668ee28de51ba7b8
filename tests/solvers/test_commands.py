"""The commands that `compile` prints, in real shells and on the real programs."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from hydrodsl.clock import Clock
from hydrodsl.diagnostics import InputError
from hydrodsl.methods.exchange.importing import import_solution
from hydrodsl.solvers import process, shells
from hydrodsl.solvers.registry import SOLVERS, survey
from hydrodsl.solvers.solver import Command, Job, literal
from tests.methods.exchange.rivers import compiled, refusal, river, run_command
from tests.milp.programs import need

CASCADE = river(2)
AWKWARD = [
    "-a.b",
    "a,b",
    "it's (1); & $HOME `x` %PATH% @y #z ~",
    r"C:\My Rivers\new.mps",
    'flow=table("a.csv","b")',
    'flow=table("my river.csv", "it\'s")',
    "l’eau “vive” 小湾",
    "1e-10",
]


def program(name):
    """CI must have it."""
    path = shutil.which(name)
    if path is None:
        assert os.environ.get("CI") != "true", f"CI lacks {name}"
        pytest.skip(f"{name} is not installed")
    return path


def in_powershell(lines):
    Path("typed.ps1").write_text("\n".join(lines), "utf-8")
    words = [program("pwsh"), "-NoProfile", "-NonInteractive", "-File", "typed.ps1"]
    quiet = {"POWERSHELL_TELEMETRY_OPTOUT": "1", "POWERSHELL_UPDATECHECK": "Off"}
    done = subprocess.run(words, capture_output=True, text=True, env=os.environ | quiet, timeout=90)
    assert not done.stderr
    return done.stdout


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def value(solution, **options):
    return import_solution(CASCADE, solution, Clock(), **options).scores[0].model_value


@pytest.fixture(scope="module")
def optimum(tmp_path_factory):
    written = compiled(CASCADE, solver="highs").write(tmp_path_factory.mktemp("highs") / "m.mps")
    run_command(written)
    return pytest.approx(value(written.solution), rel=2e-3)


def test_words_pass_through_powershell_unchanged(monkeypatch):
    monkeypatch.setenv("HYDRODSL_SHELL", "powershell")
    Path("my tools").mkdir()
    Path("my tools/python").symlink_to(sys.executable)
    show = ("my tools/python", "-c", "import json, sys; print(json.dumps(sys.argv[1:]))")
    Path("old [1].sol").touch()
    piped = Command(("cat",), tuple(AWKWARD), "out [1].txt", "old [1].sol")
    lines = [shells.join([*show, *words]) for words in (AWKWARD, AWKWARD[:4])]
    # Version 5.1, which Windows comes with, knows only this way of passing arguments.
    lines += ["$PSNativeCommandArgumentPassing = 'Legacy'", *lines, shells.typed(piped)]
    assert list(map(json.loads, in_powershell(lines).splitlines())) == 2 * [AWKWARD, AWKWARD[:4]]
    assert Path("out [1].txt").read_text("utf-8").splitlines() == AWKWARD
    assert not Path("old [1].sol").exists()


def test_each_free_solvers_command_runs_in_powershell(monkeypatch, optimum):
    monkeypatch.setenv("HYDRODSL_SHELL", "powershell")
    program("scip")
    names = ("highs", "scip", "cbc", "glpk", "lp_solve")
    files = [compiled(CASCADE, solver=need(n).name).write(f"it's $a {n}.mps") for n in names]
    in_powershell([written.command for written in files])
    for name, written in zip(names, files, strict=True):
        assert value(written.solution, compiled=f"it's $a {name}.mps") == optimum
    # Version 5.1 writes what `>` takes as UTF-16.
    Path("wide.sol").write_text(Path(files[-1].solution).read_text(), "utf-16", newline="\r\n")
    assert value("wide.sol") == optimum


def test_usual_commands_are_the_same_in_both_shells_of_windows(monkeypatch):
    job, lines = Job(r"C:\My Rivers\r.mps", r"C:\My Rivers\r.sol", 1e-10, "s.sol", 30), {}
    for shell in ("powershell", "cmd"):
        monkeypatch.setenv("HYDRODSL_SHELL", shell)
        commands = [SOLVERS[n].command(job, False) for n in ("cbc", "scip", "gurobi", "lp_solve")]
        commands += [SOLVERS[n].command(job, True) for n in ("highs", "scip", "cplex", "xpress")]
        lines[shell] = [shells.typed(command) for command in commands]
    assert lines["cmd"] == lines["powershell"]
    assert shells.join(["a", 'b="c&d" %e%']) == r'a ^"b=\^"c^&d\^" ^%e^%^"'


@pytest.mark.parametrize("text", AWKWARD)
def test_a_python_literal_has_nothing_for_a_shell_to_read(text):
    assert eval(literal(text)) == text
    assert not set(literal(text)[1:-1]) & set("'\"$`%“”’")


@pytest.mark.parametrize("start", ["s.sol", "s.txt", "start", "S.SOL", 'it\'s \\ "s".sol'])
def test_the_scip_program_takes_the_start_and_the_gap_whatever_the_name(start, optimum):
    program("scip")
    written = compiled(CASCADE, solver="scip").write("m.lp", start)
    log = subprocess.run(written.command, shell=True, capture_output=True, text=True).stdout
    assert written.command.startswith("scip ")
    assert "1/1 feasible solution given" in log and "limits/gap = 0.001" in log
    assert value(written.solution) == optimum


def test_the_highs_program_reads_the_file_and_the_start(optimum):
    compiled(CASCADE, solver="highs").write("m.mps", "s.sol")
    words = [program("highs"), "m.mps", "--read_solution_file", "s.sol", "--solution_file", "m.sol"]
    assert "MIP start solution is" in subprocess.run(words, capture_output=True, text=True).stdout
    assert value("m.sol") == optimum


def test_cbc_gets_no_start_with_a_drive_letter(optimum):
    need("cbc")
    Path("C:/my rivers").mkdir(parents=True)
    written = compiled(CASCADE, solver="cbc").write("wet=1.mps", "C:/my rivers/s.txt")
    assert "-mipstart s.txt" in written.command
    assert "MIPStart provided solution" in run_command(written)
    assert value(written.solution) == optimum


@pytest.mark.parametrize(
    ("solver", "model", "start", "cause"),
    [
        (None, "R.LP", None, "E501 CBC"),
        ("cbc", "R.Lp.gz", None, "E501 CBC"),
        (None, "r.mps.GZ", None, "E501 SCIP"),
        ("highs", "r.lp.GZ", None, "E501 HiGHS"),
        ("scip", "r.mps", "start.lp", "E503 SCIP"),
    ],
)
def test_a_name_that_the_solver_would_misread_is_refused(solver, model, start, cause):
    with pytest.raises(InputError) as error:
        compiled(CASCADE, solver=solver).write(model, start)
    assert refusal(error).startswith(cause)
    assert not os.listdir()


@pytest.mark.parametrize(("solver", "model"), [("cbc", "R.MPS.GZ"), ("scip", "R.LP")])
def test_capitals_stay_where_the_solver_reads_them(solver, model, optimum):
    written = compiled(CASCADE, solver=need(solver).name).write(model)
    run_command(written)
    assert value(written.solution) == optimum


def test_tcl_reads_back_the_names_that_the_xpress_console_gets():
    for name in (r"C:\new\table.mps", 'a $b [c] {d "e".mps'):
        line = SOLVERS["xpress"].command(Job(name, "s", 0.1), False).input_lines[1]
        script = f"proc readprob {{file}} {{puts $file}}\n{line}\n"
        done = subprocess.run([program("tclsh")], input=script, capture_output=True, text=True)
        assert done.stdout == f"{name}\n"


def test_cplex_finds_no_old_solution_to_ask_about():
    Path("r.sol").touch()
    Path("cplex").write_text("#!/bin/sh\nls\n")
    Path("cplex").chmod(0o755)
    line = shells.typed(SOLVERS["cplex"].command(Job("r.mps", "r.sol", 0.1), False))
    done = subprocess.run(f"PATH=.:$PATH; {line}", shell=True, capture_output=True, text=True)
    assert done.stdout.split() == ["cplex"]


@pytest.mark.parametrize(("version", "found"), [("9.7.2", False), ("9.8.0", True), ("10.0", True)])
def test_an_xpress_that_lacks_our_methods_is_not_found(version, found, tmp_path, monkeypatch):
    Path("xpress.py").touch()
    Path(f"xpress-{version}.dist-info").mkdir()
    Path(f"xpress-{version}.dist-info/METADATA").write_text(f"Name: xpress\nVersion: {version}\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PATH", "")
    (entry,) = (entry for entry in survey() if entry.name == "xpress")
    assert entry.found == found and "9.8" in entry.install


SLOW_TO_WRITE = """
import os, pathlib, time
try:
    pathlib.Path("pid.new").write_text(str(os.getpid())); os.rename("pid.new", "pid")
    time.sleep(60)
except KeyboardInterrupt:
    time.sleep(0.5); print("best so far")
"""


@pytest.mark.parametrize("windows", [False, True])
def test_after_ctrl_c_the_solver_has_time_to_write(windows, tmp_path, monkeypatch):
    monkeypatch.setattr(process, "_WINDOWS", windows)

    def press():
        while not Path("pid").exists():
            time.sleep(0.02)
        if windows:  # whose console tells every process on it
            os.kill(int(Path("pid").read_text()), signal.SIGINT)
        os.kill(os.getpid(), signal.SIGINT)

    clock, command = Clock(30), Command((sys.executable, "-c", SLOW_TO_WRITE))
    with clock.catching_interrupt():
        threading.Thread(target=press, daemon=True).start()
        assert process._run(SOLVERS["cbc"], command, tmp_path, clock, "") == "best so far\n"
