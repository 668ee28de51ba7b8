import csv
import signal
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from hydrodsl.cli import main

ROOT = Path(__file__).resolve().parent.parent

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def ctrl_c():
    """A shell's background job ignores SIGINT, and so would every program that a test starts."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def shared():
    """Reference data that lies beside the checkout and is not distributed with it."""
    folder = ROOT.parent / "shared"
    if not (folder / "models").is_dir():
        pytest.skip("no reference data beside the checkout")
    return folder


@pytest.fixture
def pond(tmp_path, monkeypatch):
    """A copy of pond.cascade in an empty current folder. Call it to change words in it."""
    monkeypatch.chdir(tmp_path)

    def write(*changes):
        text = (ROOT / "tests" / "pond.cascade").read_text()
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        Path("pond.cascade").write_text(text, encoding="utf-8")
        return "pond.cascade"

    write()
    return write


@pytest.fixture
def cli(pond):
    """Runs a command line in that folder, and checks its exit status."""

    def run(line, *more, status=0):
        result = CliRunner().invoke(main, [*line.split(), *more], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def read_csv():
    def read(path):
        with open(path, encoding="utf-8-sig", newline="") as stream:
            return list(csv.DictReader(stream))

    return read


@pytest.fixture
def basin():
    """The text of a branching river of any size."""

    def text(plants, steps, name="Plant_{}"):
        lines = [f"horizon {{ start = 2021-01-01; steps = {steps} }}"]
        for k in range(plants):
            below = f'downstream = "{name.format((k - 1) // 2)}"' if k else ""
            lines += [
                f'reservoir "{name.format(k)}" {{ {below}',
                "  inflow = 10 m3/s; initial = 50 hm3; final = initial",
                "  forebay = curve hm3 -> m { 0: 150, 100: 170 }; tailwater = 100 m",
                "  plant { efficiency = 85 %; turbine_limit = 400 m3/s }",
                "}",
            ]
        return "\n".join([*lines, "objective { maximize energy }"])

    return text
