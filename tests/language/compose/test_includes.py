import pickle
import shutil
from pathlib import Path

import pytest

from hydrodsl.language import Template, load
from hydrodsl.language.limits import MOST_INCLUDES
from hydrodsl.tables import Tables

RIVER = """let wet = 1
let flows = "q.csv"
let spare = 5
horizon { start = 2024-01-01; steps = 3 days }
reservoir Lake {
  inflow = wet * table(flows, "q") m3/s
  forebay = 100 m
  tailwater = 20 m
  plant { efficiency = 90 %; capacity = 50 MW }
  outflow >= 1 m3/s
}
objective { maximize energy }
"""
BASE = {
    "base/river.cascade": RIVER,
    "base/q.csv": "day,q\n2024-01-01,1\n2024-01-02,2\n2024-01-03,3",
}
INCLUDE = 'include "base/river.cascade"\n'


def inflow(cascade, index=0):
    return list(cascade.reservoirs[index].inflow)


def test_the_including_file_replaces_and_adds(write, tmp_path):
    own = """let wet = 2
    horizon { start = 2024-01-02; steps = 2 days }
    reservoir Lake { outflow <= 9 m3/s; tailwater = 30 m; plant { capacity = 7 MW } }
    objective { minimize spill }
    """
    cascade = load(write({"m.cascade": own + INCLUDE, **BASE}))
    (lake,) = cascade.reservoirs
    assert (inflow(cascade), lake.tailwater(0), lake.forebay(0)) == ([4, 6], 30, 100)
    assert [rule.text for rule in cascade.rules] == ["outflow >= 1 m3/s", "outflow <= 9 m3/s"]
    assert [Path(rule.span.file).name for rule in cascade.rules] == ["river.cascade", "m.cascade"]
    assert (lake.plant.capacity, [aim.sense for aim in cascade.objectives]) == (7, ["minimize"])
    assert cascade.inputs == tuple(str(tmp_path / name) for name in ("m.cascade", *BASE))
    assert "W101" not in [found.code for found in cascade.warnings]


def test_the_outermost_file_wins_and_an_override_beats_all(write):
    files = {
        "m.cascade": 'include "b.cascade"\ninclude "a.cascade"',
        "a.cascade": INCLUDE + "let wet = 2",
        "b.cascade": 'include "base\\river.cascade"\nreservoir Lake { tailwater = 5 m }',
    }
    path = write(files | BASE)
    assert (inflow(load(path)), load(path).reservoirs[0].tailwater(0)) == ([2, 4, 6], 5)
    write({"m.cascade": files["m.cascade"] + "\nlet wet = 3"})
    assert inflow(load(path)) == [3, 6, 9]
    assert inflow(load(path, {"wet": "4"})) == [4, 8, 12]


def test_a_path_starts_from_the_file_in_which_it_stands(write):
    own = INCLUDE + 'reservoir Side { inflow = table(flows, "q") m3/s + table("q.csv", "q") m3/s }'
    path = write({"m.cascade": own, "q.csv": "q\n10\n20\n30", **BASE})
    assert inflow(load(path), 1) == [11, 22, 33]
    assert inflow(load(path, {"flows": "q.csv"})) == [10, 20, 30]


def test_a_pickled_template_needs_no_disk(write, tmp_path):
    template, tables = Template.read(write({"m.cascade": INCLUDE, **BASE})), Tables()
    template.cascade(tables=tables)
    shipped = pickle.dumps((template, tables))
    shutil.rmtree(tmp_path / "base")
    template, tables = pickle.loads(shipped)
    assert inflow(template.cascade({"wet": 2}, tables)) == [2, 4, 6]


@pytest.mark.parametrize(
    ("own", "other", "code", "place"),
    [
        ('include "m.cascade"', "", "E130", ("m", 1)),
        ('include "a.cascade"', '\ninclude "base/../m.cascade"', "E130", ("a", 2)),
        ('include "b.cascade"', "", "E301", ("m", 1)),
        ('include "base"', "", "E301", ("m", 1)),
        ('include ""', "", "E116", ("m", 1)),
        ('include "a.cascade"', INCLUDE + "let wet = 1,5", "E004", ("a", 2)),
        ('include "a.cascade"', INCLUDE + "require Lak.power >= 1 MW", "E102", ("a", 2)),
        (INCLUDE + 'include "a.cascade"', "let wet = 2", "E103", ("a", 1)),
        (INCLUDE + "let wet = 2\nlet wet = 3", "", "E103", ("m", 3)),
        (INCLUDE + "reservoir Lake { delay = 0 h }\n" * 2, "", "E103", ("m", 3)),
        (INCLUDE + "reservoir New {}\n" * 2, "", "E103", ("m", 3)),
        (INCLUDE + "pump Lake {}", "", "E103", ("m", 2)),
        (INCLUDE + 'reservoir New { include "a.cascade" }', "", "E105", ("m", 2)),
    ],
)
def test_a_fault_names_its_file_and_line(refused, own, other, code, place):
    (fault,) = refused({"m.cascade": own, "a.cascade": other, **BASE})
    assert (fault.code, (Path(fault.span.file).stem, fault.span.line)) == (code, place)


def test_includes_are_limited(write, refused):
    chain = {f"{n}.cascade": f'include "{n + 1}.cascade"\n' * 2 for n in range(MOST_INCLUDES + 1)}
    assert {fault.code for fault in refused(chain)} == {"E005"}
    write({f"{MOST_INCLUDES}.cascade": RIVER, "q.csv": "q\n1\n2\n3"})
    assert inflow(load(write({"0.cascade": chain["0.cascade"]}))) == [1, 2, 3]
