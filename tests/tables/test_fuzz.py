"""Whatever is done to a file, the answer is finite numbers or a diagnostic.

HYDRODSL_FUZZ sets the number of rounds for a long run.
"""

import gzip
import io
import json
import os
import random
import re
import zipfile

import numpy as np
import pytest

from hydrodsl.diagnostics import InputError
from hydrodsl.diagnostics.render import render
from hydrodsl.files import read_text
from tests.tables.asking import read_flows, steps, workbook
from tests.tables.layout.test_layout import CELLS, ORDINARY, QUARTER
from tests.tables.layout.test_sideways import BY_DAY, BY_MONTH
from tests.tables.readers.test_json import SHAPES
from tests.tables.readers.test_workbooks import ODS, XLS
from tests.tables.schedules.test_schedule import RIVER, SCHEDULES
from tests.tables.time.test_time import AUTUMN, dated

ROUNDS = int(os.environ.get("HYDRODSL_FUZZ", "300"))
PIECES = [
    *(piece.encode() for piece in ',;\t|"\n\r #-./:+0９²T月é\0{}[]'),
    *b"\xff \x81 \xfe\xff 1e999 -9999 0000 9999 24:00 Z +01:00 Feb flow null 31 sep=".split(),
    b"9" * 5000,
]
TABLES = [
    *ORDINARY.values(),
    workbook(A=CELLS, B=[["a"], [1]]),
    dated(["01.01.24", "01.02.24", "01.03.24"]),
    dated(["1/1/2024 0:00;1", "2/1/2024 0:00;2", "3/1/2024 0:00;3"], "from;hour"),
    dated(["2024;Jan;1;00:00", "2024;Feb;1;00:00", "2024;Mar;1;00:00"], "year;month;day;time"),
    dated(["45292;202401", "45323;202402", "45352;202403"], "date;month"),
    dated(["Jan", "Feb", "Mar"], "month", ["1.234", "2,5", "1 000"]),
    dated([f"{time}+01:00" for time in AUTUMN]),
    dated(AUTUMN),
    *BY_MONTH.values(),
    *BY_DAY.values(),
    *(json.dumps(shape).replace("02-02", "01-01") for shape in SHAPES.values()),
    ODS,
    XLS,
    dated([f"2024-10-27;{n};CET" for n in range(1, 26)], "Date (UTC);Hour Ending;tz"),
    dated(["2024;52", "2024;1", "2024;2"], "Water Year;week"),
    dated(["01JAN2024 2400", "1403/01/02", "R6.1.3 23:59"]),
    "Date,flow,,b,\n,x,y,x,y\n2024-01,1,2,3,4\n",
]
OPTIONS = [
    *[{}] * 6,
    {"timezone": "America/New_York"},
    {"utc_offset": "+01:00", "dates": "mdy"},
    {"decimal": ",", "missing": "7"},
    {"time": "month"},
    {"timezone": "Europe/Oslo", "stamps": "end"},
    {"stamps": "middle", "water_year": "start"},
    {"delimiter": "space", "encoding": "gb18030"},
    {"where": {"month": "2024-01"}},
]


def mutated(content, rng):
    data = bytearray(content if isinstance(content, bytes) else content.encode())
    if data.startswith(b"PK") and rng.random() < 0.8:
        return mutated_inside(bytes(data), rng)
    for _ in range(rng.randint(1, 4)):
        at, length = rng.randint(0, len(data)), rng.choice([0, 0, 1, 1, 2, 9, 30])
        other = rng.randint(0, len(data))
        pieces = [b"", rng.choice(PIECES), rng.choice(PIECES), data[other : other + 20]]
        data[at : at + length] = rng.choice(pieces)
    return gzip.compress(data) if rng.random() < 0.02 else bytes(data)


def mutated_inside(data, rng):
    plain, changed = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    chosen = rng.choice(
        [name for name in plain.namelist() if re.search("sheet|book|content|String", name)]
    )
    with zipfile.ZipFile(changed, "w") as archive:
        for name in plain.namelist():
            archive.writestr(
                name, mutated(plain.read(name), rng) if name == chosen else plain.read(name)
            )
    return changed.getvalue()


def ask_series(table, rng):
    edges = rng.choice([QUARTER, QUARTER, steps("2024-10-27T01", 3, "h")])
    values = table.series(edges, **rng.choice(OPTIONS))
    assert len(values) == 3
    return values


def ask_view(table, rng):
    """It is asked for most where a table is refused."""
    query = table.query("flow", **rng.choice(OPTIONS))
    try:
        table.tables.record(query, QUARTER)
        return len(table.tables.captions(query))
    finally:
        table.tables.understood()


def ask_curve(table, rng):
    return table.columns(rng.choice(["flow", "flow", "é"]), **rng.choice(OPTIONS))


def ask_history(table, rng):
    return table.tables.history(table.query("flow"), QUARTER[2], rng.choice([0, 1, 900]))[1]


def ask_schedule(table, rng):
    flows = read_flows(table.path, RIVER)
    return [flows.outflow[0], flows["pump_flow"][0]]


def ask_text(table, rng):
    return len(read_text(table.path, warnings=[]).encode())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "ask", [ask_series, ask_view, ask_curve, ask_history, ask_schedule, ask_text]
)
def test_mutations(file, ask):
    seeds, outcomes = list(SCHEDULES.values()) if ask is ask_schedule else TABLES, set()
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        table = file(mutated(rng.choice(seeds), rng))
        try:
            assert np.isfinite(ask(table, rng)).all()
            outcomes.add("read")
        except InputError as error:
            outcomes.add("refused")
            assert all(render(diagnostic).encode() for diagnostic in error.diagnostics)
        except Exception as error:
            error.add_note(f"seed {seed}: {table.path.read_bytes()[:400]!r}")
            raise
    assert outcomes == {"read", "refused"}
