import gzip
import io
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csc_array

from hydrodsl.formats import algebra, text
from hydrodsl.formats.heading import Heading, Tolerance
from hydrodsl.formats.models import column_order, write_model
from hydrodsl.milp.builder import Builder
from hydrodsl.milp.encodings import encode
from hydrodsl.milp.program import Block, Cost
from hydrodsl.solvers.files import column_names
from tests.milp.programs import axis, random_program


def tiny():
    builder = Builder()
    weights = builder.columns(Block("w", (axis(3),)), 0, 1)
    flow = builder.columns(Block("flow"), -np.inf, np.inf)
    count = builder.columns(Block("count"), 0, 4, integer=True)
    builder.columns(Block("lonely"), 2, 2)
    builder.put(builder.rows(Block("whole"), 1, 1), weights, 1)
    band = builder.rows(Block("band"), -1, 2.5)
    builder.put(band, np.array([*weights[1:], flow]), [0.25, 1e-7, -1])
    builder.put(builder.rows(Block("cap"), upper=0), np.array([flow, count]), [1, -1500])
    builder.cost("cost", np.array([flow, count]), np.array([-1 / 3, 2]))
    builder.sos2(Block("cell"), weights[None])
    return builder.build()


def written(milp, name, heading=None, for_lp_solve=False):
    stream = io.BytesIO()
    write_model(stream, Path(name), milp, heading or Heading(), for_lp_solve)
    return stream.getvalue()


MPS = """\
* T\\xf8rdal\\nENDATA
NAME tiny FREE
ROWS
 N cost
 E whole
 G band
 L cap
COLUMNS
    w_1 whole 1
    w_2 whole 1
    w_2 band 0.25
    w_3 whole 1
    w_3 band 1e-07
    flow cost -0.333333333333333
    flow band -1
    flow cap 1
    M1 'MARKER' 'INTORG'
    count cost 2
    count cap -1500
    M2 'MARKER' 'INTEND'
    lonely cost 0
RHS
    RHS whole 1
    RHS band -1
RANGES
    RNG band 3.5
BOUNDS
 UP BND w_1 1
 UP BND w_2 1
 UP BND w_3 1
 FR BND flow
 LO BND count 0
 UP BND count 4
 FX BND lonely 2
SOS
 S2 cell
    w_1 1
    w_2 2
    w_3 3
ENDATA
"""
LP = """\
\\ T\\xf8rdal\\nENDATA
Minimize
 cost:
   - 0.333333333333333 flow + 2 count + 0 lonely
Subject To
 band.upper: + 0.25 w_2 + 1e-07 w_3 - 1 flow <= 2.5
 whole: + 1 w_1 + 1 w_2 + 1 w_3 = 1
 band: + 0.25 w_2 + 1e-07 w_3 - 1 flow >= -1
 cap: + 1 flow - 1500 count <= 0
Bounds
 0 <= w_1 <= 1
 0 <= w_2 <= 1
 0 <= w_3 <= 1
 flow free
 0 <= count <= 4
 lonely = 2
Generals
 count
SOS
 cell: S2:: w_1:1 w_2:2 w_3:3
End
"""


@pytest.mark.parametrize(("name", "expected"), [("a.mps", MPS), ("a.LP", LP)])
def test_exact_text(name, expected):
    assert written(tiny(), name, Heading("tiny", ("Tørdal\nENDATA",))).decode() == expected


def test_lp_solve_has_its_own_spelling_of_sets():
    assert b"SOS\n S2 SOS cell 1\n    cell w_1 1\n" in written(tiny(), "a.mps", None, True)
    assert written(tiny(), "a.lp", None, True).endswith(b"sos2\ncell: w_1:1, w_2:2, w_3:3;\n")


def test_several_objectives_carry_priority_and_tolerance():
    milp = tiny()
    milp = replace(milp, costs=(*milp.costs, Cost("second", np.eye(6)[0])))
    heading = Heading(tolerances=(Tolerance(0.5, 0.01), Tolerance()))
    assert b" N cost 2 1 0.5 0.01\n N second 1 1 0 0\n" in written(milp, "a.mps", heading)
    assert b" cost: Priority=2 Weight=1 AbsTol=0.5 RelTol=0.01\n" in written(milp, "a.lp", heading)


def test_gzip_has_no_name_or_time():
    packed = written(tiny(), "a.mps.gz")
    assert packed[3:8] == bytes(5)
    assert gzip.decompress(packed) == written(tiny(), "b.mps")


@pytest.mark.parametrize("name", ["a.mps", "a.lp"])
def test_the_size_of_chunks_changes_nothing(name, monkeypatch):
    milp = encode(random_program(1), "binary").milp
    whole = written(milp, name)
    monkeypatch.setattr(text, "CHUNK", 4)
    assert written(milp, name) == whole


@pytest.mark.parametrize("encoding", ["binary", "log"])
@pytest.mark.parametrize("name", ["a.mps", "a.lp", "a.mps.gz"])
def test_highs_reads_back_the_same_program(name, encoding, tmp_path):
    milp = encode(random_program(2), encoding).milp
    (tmp_path / name).write_bytes(written(milp, name))
    reader = highspy.Highs()
    reader.setOptionValue("output_flag", False)
    reader.readModel(str(tmp_path / name))
    lp = reader.getLp()

    names = column_names(milp)
    order = [names.index(column) for column in lp.col_names_]
    assert sorted(order) == list(range(len(names)))
    assert lp.col_lower_ == pytest.approx(milp.lower[order])
    assert lp.col_upper_ == pytest.approx(milp.upper[order])
    assert lp.col_cost_ == pytest.approx(milp.costs[0].coefficients[order], rel=1e-14)
    assert [bool(int(kind)) for kind in lp.integrality_] == milp.integer[order].tolist()

    rows = [row for block in milp.row_blocks for row in block.names()]
    places = [rows.index(row.removesuffix(".upper")) for row in lp.row_names_]
    matrix = csc_array((lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_))
    assert matrix.toarray() == pytest.approx(milp.matrix.toarray()[places][:, order], rel=1e-14)
    lower, upper = np.full(len(rows), -np.inf), np.full(len(rows), np.inf)
    np.maximum.at(lower, places, lp.row_lower_)
    np.minimum.at(upper, places, lp.row_upper_)
    assert lower == pytest.approx(milp.row_lower)
    assert upper == pytest.approx(milp.row_upper)

    assert column_order(written(milp, name.removesuffix(".gz")).decode()) == lp.col_names_
    if name == "a.lp":
        assert [part.tolist() for part in algebra.reading_order(milp)] == [places, order]


@given(st.floats(-1e18, 1e18), st.integers(0, 100))
def test_numbers_keep_fifteen_digits(size, seed):
    values = size * np.random.default_rng(seed).uniform(0.01, 1, 200)
    values = np.concatenate([values, values.round(2), values.round()])
    assert text.numbers(values).astype(float) == pytest.approx(values, rel=2e-14, abs=1e-300)


def test_numbers_are_short():
    values = np.concatenate([[100.0, 120.5, -0.0, 999.9999999999999], np.arange(200.0, 240)])
    assert text.numbers(values)[:3].tolist() == [b"100", b"120.5", b"0"]
    assert float(text.numbers(values)[3]) == pytest.approx(1000, rel=2e-15)
