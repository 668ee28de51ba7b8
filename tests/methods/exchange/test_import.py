import random
import re
import subprocess
import sys

import numpy as np
import pytest

from hydrodsl.clock import Clock
from hydrodsl.diagnostics import InputError
from hydrodsl.formats.solutions import parse as parse_solution
from hydrodsl.language import parse
from hydrodsl.lowering.core import lower
from hydrodsl.methods.exchange.importing import import_solution, read_solution
from hydrodsl.methods.exchange.solution_checks import checked_values
from hydrodsl.model.simulation.breaches import breaches
from hydrodsl.solvers.registry import SOLVERS
from tests.methods.exchange.rivers import compiled, refusal, river, river_text, run_command
from tests.milp.programs import need

CASCADE = river(2)
HIGHS = 'import highspy; m = highspy.Highs(); m.readModel("{}"); m.run(); '
XPRESS = 'import os, xpress; m = xpress.problem(); m.readProb("{}"); m.optimize(); '


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    """For a solver's name, its real solution file and the model file that it read."""
    files = {}

    def solve(name):
        if name not in files:
            model = tmp_path_factory.mktemp(name) / "m.mps"
            written = compiled(CASCADE, solver=need(name).name).write(model)
            run_command(written)
            files[name] = model.with_name(written.solution.rpartition("/")[2]), model
        return files[name]

    return solve


@pytest.fixture(scope="module")
def pairs(solved):
    path = solved("highs")[0]
    return parse_solution(path.read_text(), "").by_name


def load(tmp_path, content, cascade=CASCADE, **options):
    if isinstance(content, dict):
        content = "".join(f"{name} {value}\n" for name, value in content.items())
    (tmp_path / "s.sol").write_text(content)
    return import_solution(cascade, tmp_path / "s.sol", Clock(), **options)


def refused(tmp_path, content, cascade=CASCADE, **options):
    with pytest.raises(InputError) as error:
        load(tmp_path, content, cascade, **options)
    return refusal(error)


def test_order_and_zeros_do_not_matter(tmp_path, pairs):
    outcome = load(tmp_path, {name: value for name, value in sorted(pairs.items()) if value})
    outflows = [pairs[f"outflow_Upper_0{step}"] for step in (1, 2, 3)]
    assert outcome.schedule.outflow[0] == pytest.approx(outflows, rel=1e-12)
    assert not any("repaired" in note for note in outcome.notes)


def test_short_digits_are_mended(tmp_path, pairs):
    rounded = {name: float(f"{value:.6g}") for name, value in pairs.items()}
    rounded["outflow_Upper_01"] += 5e-4  # the end storage is then missed by 0.0004 hm3
    outcome = load(tmp_path, rounded)
    assert not breaches(CASCADE, outcome.schedule)
    assert outcome.schedule.outflow[0, 1] == pytest.approx(pairs["outflow_Upper_02"], abs=1e-2)
    assert any("last digits" in note for note in outcome.notes)


@pytest.mark.parametrize("digits", [".4g", ".3g", ".3f", ".2f"])
def test_figures_rounded_in_a_spreadsheet_are_mended(digits, tmp_path, pairs):
    outcome = load(tmp_path, {name: format(value, digits) for name, value in pairs.items()})
    assert not breaches(CASCADE, outcome.schedule)
    outflows = [pairs[f"outflow_Upper_0{step}"] for step in (1, 2, 3)]
    assert outcome.schedule.outflow[0] == pytest.approx(outflows, abs=1)


def test_a_changed_figure_is_not_taken_for_rounding(tmp_path, pairs):
    rounded = {name: float(f"{value:.4g}") for name, value in pairs.items()}
    rounded["outflow_Upper_02"] += 1
    assert refused(tmp_path, rounded).startswith("E512")


def test_lp_solve_on_another_dialect_is_told_what_to_do(tmp_path, solved):
    need("lp_solve")
    run = subprocess.run(["lp_solve", "-fmps", solved("cbc")[1]], capture_output=True, text=True)
    assert refused(tmp_path, run.stdout).startswith("E511 lp_solve could not read")


def test_spill_that_only_the_grid_saw_goes_through_the_turbines(tmp_path):
    # The cap on power never binds, but it lets the plant spill by choice.
    cascade = river(2, more="power <= 47.9 MW", objective="minimize max(Upper.outflow)")
    written = compiled(cascade, (2, 2), "uniform", solver="highs").write(tmp_path / "m.mps")
    run_command(written)
    values = read_solution(written.solution, None).by_name
    assert values["spill_Upper_01"] > 1
    # The end storage is missed by half of what a rule allows.
    values["outflow_Upper_01"] += 0.5e-6 * values["storage_Upper_00"] / 0.864
    schedule = load(tmp_path, values, cascade).schedule
    assert schedule.turbine_flow[0] == pytest.approx(schedule.outflow[0])


def test_polish_is_no_worse(tmp_path, pairs):
    plain, polished = (load(tmp_path, pairs, polish=polish) for polish in (False, True))
    assert polished.scores[0].value >= plain.scores[0].value
    assert polished.method == "import"


def test_a_stopped_run_is_never_optimal(tmp_path, solved):
    text = solved("highs")[0].read_text()
    assert load(tmp_path, text, gap=0.5).status == "optimal"
    for status, stopped in (("Time limit reached", "time limit"), ("Solution limit", None)):
        outcome = load(tmp_path, text.replace("Optimal", status), gap=0.5)
        assert (outcome.status, outcome.stopped) == ("feasible", stopped)


@pytest.mark.parametrize(
    ("status", "cause"),
    [
        ("Infeasible", "infeasible"),
        ("Integer infeasible", "infeasible"),
        ("Stopped on time (no integer solution - continuous used)", "relaxation"),
    ],
)
def test_values_under_a_bad_status_are_refused(status, cause, tmp_path, solved):
    text = solved("cbc")[0].read_text().replace("Optimal", status)
    assert re.match(f"E511 .*{cause}", refused(tmp_path, text))


def test_a_relaxation_without_a_status_is_told_by_its_weights(tmp_path):
    need("cbc")
    compiled(CASCADE, spacing="uniform").write(tmp_path / "m.mps")
    command = ["cbc", "m.mps", "-initialSolve", "-solution", "lp.sol"]
    subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    assert re.match("E514 .*`Upper`", refused(tmp_path, (tmp_path / "lp.sol").read_text()))


def test_weights_are_checked_even_if_their_sums_look_right(tmp_path, pairs):
    spread = {name: 0 for name in pairs if name.startswith("weight_Upper_02")}
    spread |= {"weight_Upper_02_1_1": 0.5, "weight_Upper_02_3_1": 0.5}
    assert re.match("E514 .*step 2.*points 1, 3", refused(tmp_path, pairs | spread))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Upper", "Higher", "another model .*`outflow_Upper_01`"),
        ("forebay = 100 m", "forebay = 100 m; withdrawal = 1 m3/s", "other data.*`Lower`.* 1 m3/s"),
        ("40: 141", "40: 141.01", "other data"),
        ("90 %", "91 %", "other data"),
        ("maximize energy", "minimize spill", "other data"),
    ],
)
def test_another_model_or_other_data_is_refused(old, new, cause, tmp_path, pairs):
    changed = parse(river_text(2).replace(old, new))
    assert re.match(f"E513 .*{cause}", refused(tmp_path, pairs, changed))


def test_comments_and_units_are_no_change(tmp_path, pairs):
    text = "# again\n" + river_text(2).replace("48 MW", "48000 kW")
    assert load(tmp_path, pairs, parse(text)).schedule is not None


def test_a_solution_without_names_needs_the_right_file(tmp_path, solved):
    text = solved("glpk")[0].read_text()
    assert refused(tmp_path, text).startswith("E515")
    compiled(CASCADE, (3, 3), solver="glpk").write(tmp_path / "other.lp")
    assert refused(tmp_path, text, compiled=tmp_path / "other.lp").startswith("E515")


@pytest.mark.parametrize(
    ("solver", "command"),
    [
        ("cbc", "cbc {} -solve -saveSolution s"),
        ("cbc", "cbc {} -solve -printingOptions all -solution s"),
        ("cbc", "cbc {} -solve -printingOptions csv -solution s"),
        ("glpk", "glpsol --freemps {} -o s"),
        ("highs", HIGHS + 'm.writeSolution("s", 1)'),
        ("highs", HIGHS + 'm.writeSolution("s", 2)'),
        ("highs", HIGHS + 'm.writeSolution("s", 4)'),
        ("xpress", XPRESS + 'm.writePrtSol("s.prt"); os.rename("s.prt", "s")'),
        ("xpress", XPRESS + 'm.writeSol("s"); os.rename("s.asc", "s")'),
    ],
)
def test_other_layouts(solver, command, tmp_path, solved, pairs):
    model = solved(solver)[1]
    command = command.format(model)
    words = [sys.executable, "-c", command] if command.startswith("import") else command.split()
    subprocess.run(words, cwd=tmp_path, capture_output=True, check=True)
    outcome = import_solution(CASCADE, tmp_path / "s", Clock(), compiled=model)
    expected = load(tmp_path, pairs).scores[0].model_value
    assert outcome.scores[0].model_value == pytest.approx(expected, rel=1e-5)


def checked(tmp_path, data, model, core):
    (tmp_path / "s").write_bytes(data)
    return checked_values(core, read_solution(tmp_path / "s", model), "s")


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_file_cut_anywhere_is_refused_or_has_lost_nothing(solver, tmp_path, solved):
    (path, model), core = solved(solver), lower(CASCADE)
    data, refusals = path.read_bytes(), 0
    whole = checked(tmp_path, data, model, core)
    ends = [end.end() for end in re.finditer(b"\n", data)]
    for size in [*ends[:: len(ends) // 30 + 1], *ends[-6:], *range(3, len(data), len(data) // 30)]:
        try:
            assert checked(tmp_path, data[:size], model, core) == pytest.approx(whole, abs=1e-3)
        except InputError as error:
            assert error.diagnostics[0].code in ("E510", "E512"), (size, str(error))
            refusals += 1
    assert refusals > 10


JUNK = [
    b"nan",
    b"inf",
    b"-1e999",
    b"1e19",
    b"9" * 5000,
    b"\0",
    b"\xff\xfe",
    b"<",
    b'"',
    b"{",
    b"[]",
]


def mutated(data, rng):
    lines = data.split(b"\n")
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(min(len(lines), rng.choice([8, len(lines)])))
        words = re.split(rb'([ ":,]+)', lines[at])
        words[rng.randrange(len(words))] = rng.choice([*JUNK, b"", b"\n", b"-1", "²".encode()])
        lines[at] = rng.choice([b"".join(words)] * 4 + [b"", rng.choice(lines), rng.randbytes(20)])
    return b"\n".join(lines)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("solver", SOLVERS)
def test_mutated_files_give_values_or_a_diagnostic(solver, tmp_path, solved):
    (path, model), core, rng = solved(solver), lower(CASCADE), random.Random(solver)
    codes = set()
    for _ in range(100):
        try:
            values = checked(tmp_path, mutated(path.read_bytes(), rng), model, core)
            assert np.isfinite(values).all()
        except InputError as error:
            codes.add(error.diagnostics[0].code)
    assert "E510" in codes


def test_the_measured_samples(shared):
    samples = shared / "solver-files" / "samples"
    for path in samples.glob("tiny.*.*"):
        if path.suffix != ".bin":
            assert parse_solution(path.read_text(), path.name).has_solution, path.name
    for path in (samples / "status").iterdir():
        record = parse_solution(path.read_text(), path.name)
        if path.name.startswith("timelimit."):
            assert record.verdict in ("stopped", "unstated"), path.name
        elif path.name != "timelimit_nosolution.xpress.slx":  # only its weights give it away
            assert not record.has_solution, path.name


@pytest.mark.parametrize("value", [7, 0])
@pytest.mark.parametrize(
    "name",
    [
        "outflow_Ghost_01",
        "outflow_Upper_04",
        "pump_flow_Upper_01",
        "weight_Ghost_01_1_1",
        "ysum_Upper_09_1",
        "zigzag_set_xsum_Ghost_01_1",
        "my_own",
    ],
)
def test_a_column_that_the_model_lacks_is_refused_by_name(name, value, tmp_path, pairs):
    assert re.match(f"E513 .*`{name}`", refused(tmp_path, pairs | {name: value}))
