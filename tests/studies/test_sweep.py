import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from pytest import approx

from hydrodsl.studies.cases import cases
from hydrodsl.studies.sweep_report import met_in
from hydrodsl.studies.workers import Lost, run_here

HYDRODSL = [sys.executable, "-m", "hydrodsl"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals")


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def finished():
    journal = Path("out.csv.resume")
    return journal.read_text().count("\n") if journal.exists() else 0


@pytest.fixture
def tabled(pond):
    Path("river.csv").write_text("flow\n100\n20\n20\n60\n")
    return pond(("[100, 20, 20, 60]", 'table("river.csv", "flow")'))


@pytest.mark.parametrize(
    ("text", "by", "values"),
    [
        ("0.7, 1,1.25", [], "0.7|1|1.25"),
        ("0.1..0.3", ["0.1"], "0.1|0.2|0.3"),
        ("-1..1,10", [], "-1|0|1|10"),
        ("100..250 m3/s", ["100"], "100 m3/s|200 m3/s"),
        ("5 %..10 %", ["5 %"], "5 %|10 %"),
        (
            '[1, 2] m3/s,table("../a,b.csv", "x") cfs',
            [],
            '[1, 2] m3/s|table("../a,b.csv", "x") cfs',
        ),
        ("2020-01-31..2020-03-31", ["1 month"], "2020-01-31|2020-02-29|2020-03-31"),
        ("2019-06-01..2023-05-31", ["2 years"], "2019-06-01|2021-06-01"),
        ("2020-02-28..2020-03-01", ["day"], "2020-02-28|2020-02-29|2020-03-01"),
        ("2020-01-01..2020-01-01T12:00", ["12 h"], "2020-01-01T00:00|2020-01-01T12:00"),
    ],
)
def test_lists_and_ranges(text, by, values):
    assert [case["x"] for case in cases({"x": text}, by)] == values.split("|")


def test_several_names_give_every_combination():
    found = cases({"a": "1,2", "b": "0..5", "c": "1..2"}, ["5", "9"])
    assert ["".join(case.values()) for case in found] == ["101", "151", "201", "251"]


@pytest.mark.parametrize(
    ("text", "by", "said"),
    [
        ("1,,2", [], "empty"),
        ("3..1", [], "ends before"),
        ("1..2", ["0"], "positive"),
        ("1,2", ["1"], "no range"),
        ("1..2 m", ["1 ft"], "one unit"),
        ("1..1e99", [], "more than"),
        ("1900-01-01..2100-01-01", ["1 min"], "more than"),
        ("2020-01-01..2021-01-01", [], "1 year"),
        ("2021-02-29..2022-01-01", ["1 year"], "calendar"),
        ("Jan..Dec", [], "not a range"),
    ],
)
def test_bad_values_are_refused(text, by, said):
    with pytest.raises(ValueError, match=said):
        cases({"x": text}, by)


def test_exceedance_counts_a_case_without_a_schedule_as_a_miss():
    values = list(range(1, 21))
    assert [met_in(share, values, -1) for share in (5, 50, 95, 100)] == [20, 11, 2, 1]
    assert met_in(95, values, 1) == 19
    assert met_in(95, [None, *values[1:]], -1) == 2
    assert met_in(95, [None, None, *values[2:]], -1) is None


def test_a_row_for_each_value_and_an_infeasible_one_costs_only_itself(cli, read_csv):
    run = cli("sweep pond.cascade --over wet=1,0.1,0.5,0.8 --csv out.csv --report out.html")
    rows = read_csv("out.csv")
    assert list(rows[0])[:4] == ["wet", "status", "firm_power", "revenue"]
    assert [row["wet"] for row in rows] == ["1", "0.1", "0.5", "0.8"]
    assert (rows[1]["status"], rows[1]["firm_power"]) == ("infeasible", "")
    assert [float(rows[k]["firm_power"]) for k in (0, 2, 3)] == approx([75, 37.5, 60], rel=2e-4)
    shares = next(line for line in run.stdout.splitlines() if line.startswith("firm_power"))
    assert shares.split()[3:] == ["74.99", "74.99", "59.99", "37.50", "-", "-", "-"]
    assert "Cases with this or more (%)" in Path("out.html").read_text(encoding="utf-8")
    assert not Path("out.csv.resume").exists()


def test_a_faulty_value_costs_its_row_and_a_faulty_name_the_sweep(cli, read_csv):
    cli("sweep pond.cascade --over wet=oops,1 --jobs 1 --csv out.csv", status=1)
    assert [row["status"] for row in read_csv("out.csv")] == ["error", "optimal"]
    run = cli("sweep pond.cascade --over wett=1,2", status=1)
    assert "`wet`" in run.stderr and run.stdout == ""


def test_a_file_that_only_has_the_name_of_a_journal_is_left_alone(cli):
    Path("pond.resume").write_text("mine")
    cli("sweep pond.cascade --over wet=1,2", status=1)
    assert Path("pond.resume").read_text() == "mine"


@posix
def test_a_task_that_kills_its_worker_costs_only_itself():
    tasks = [signal.SIGCONT, signal.SIGKILL, signal.SIGCONT, signal.SIGCONT]
    answers = dict(run_here(signal.raise_signal, tasks, jobs=2))
    assert answers == {0: None, 1: Lost("its worker died (exit status -9)"), 2: None, 3: None}


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(
        "from hydrodsl.studies.workers import run_here\n"
        "print('begun', flush=True)\n"
        "print(sorted(run_here(abs, [-1, -2, -3], jobs=2)), [*run_here(print, ['noise'], jobs=1)])"
    )
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("begun\n[(0, 1), (1, 2), (2, 3)] [(0, None)]\n", "")


@posix
def test_an_interrupted_sweep_resumes_unless_model_or_data_changed(cli, tabled, read_csv):
    line = "sweep pond.cascade --over wet=0.5..1 --by 0.002 --jobs 1 --csv out.csv"
    process = subprocess.Popen([*HYDRODSL, *line.split()], stderr=subprocess.PIPE, process_group=0)
    wait_for(lambda: finished() >= 2)
    os.killpg(process.pid, signal.SIGINT)  # as a terminal does, to the workers too
    said = process.communicate()[1].decode()
    assert process.returncode == 130 and said.count("\n") == 1 and "resume" in said
    # A row that is not done again shows the mark put on it here.
    kept = Path("out.csv.resume").read_text().replace('"message": ""', '"message": "kept"')
    line = line.replace("0.5..1 --by 0.002", "0.5,0.502,1")

    def again():
        Path("out.csv.resume").write_text(kept + '\n["cut sho')
        said = cli(line).stderr
        return said.split(":")[0], [row["message"] for row in read_csv("out.csv")]

    assert again() == ("Resuming", ["kept", "kept", ""])
    for name in ("river.csv", "pond.cascade"):
        text = Path(name).read_text()
        Path(name).write_text(text.replace("100\n", "90\n").replace("100 hm3", "99 hm3"))
        assert again() == ("Starting anew", ["", "", ""])
        Path(name).write_text(text)


class Cluster:
    """A scheduler and workers, each a process of its own on loopback, in another folder."""

    def __init__(self, stack, folder):
        from distributed import Client

        self._stack, self._folder = stack, folder
        self.scheduler = self._dask("scheduler", "--port", "0")
        self.client = Client(scheduler_file=str(folder / "scheduler.json"), timeout=120)
        stack.callback(self.client.close)

    def _start(self, *words, **options):
        process = self._stack.enter_context(subprocess.Popen(words, **options))
        self._stack.callback(process.kill)
        return process

    def _dask(self, *words, lacking=False):
        words += ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        words += ("--scheduler-file", "scheduler.json")
        quiet = {"cwd": self._folder, "stderr": subprocess.DEVNULL}
        hide = "import sys; sys.modules['hydrodsl'] = None; " * lacking
        program = f"{hide}from dask.__main__ import main; main()"
        return self._start(sys.executable, "-c", program, *words, **quiet)

    def workers(self, count, lacking=False):
        words = "worker", "--nthreads", "1", "--no-nanny"
        started = [self._dask(*words, lacking=lacking) for _ in range(count)]
        self.client.wait_for_workers(count, timeout=120)
        return started

    def sweep(self, step):
        line = f"sweep pond.cascade --over wet=0.5..1 --by {step} --csv out.csv --dask"
        address = self.client.scheduler.address
        return self._start(*HYDRODSL, *line.split(), address, stderr=subprocess.PIPE, text=True)


@pytest.fixture
def cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(stack, tmp_path_factory.mktemp("cluster"))


def test_a_cluster_needs_no_shared_disk_and_outlives_a_worker(cluster, tabled, read_csv):
    workers, sweep = cluster.workers(2), cluster.sweep(0.00625)
    wait_for(lambda: any(cluster.client.processing().values()))
    for name in ("river.csv", tabled):
        os.remove(name)
    wait_for(lambda: sum(map(bool, cluster.client.processing().values())) == 2 and finished())
    workers[0].kill()
    assert sweep.poll() is None
    assert sweep.wait(120) == 0
    assert len(cluster.client.nthreads()) == 1
    rows = read_csv("out.csv")
    expected = [75 * (0.5 + k / 160) for k in range(81)]
    assert [float(row["firm_power"]) for row in rows] == approx(expected, rel=2e-4)


def test_a_cluster_that_cannot_work_says_so(cluster, pond):
    def refusal(sweep):
        said = sweep.communicate(timeout=60)[1]
        assert sweep.returncode == 1 and "E604" in said and "Traceback" not in said
        return said

    (worker,), sweep = cluster.workers(1), cluster.sweep(0.001)
    wait_for(finished)
    worker.kill()
    assert "has no workers\n" in refusal(sweep)
    cluster.workers(1, lacking=True)
    assert "has no hydrodsl" in refusal(cluster.sweep(0.001))


def test_a_lost_scheduler_ends_the_sweep_and_keeps_its_rows(cluster, pond):
    cluster.workers(1)
    sweep = cluster.sweep(0.001)
    wait_for(finished)
    cluster.client.close()
    cluster.scheduler.kill()
    said = sweep.communicate(timeout=120)[1]
    assert sweep.returncode == 1 and "was lost" in said and "Traceback" not in said
    assert finished()
